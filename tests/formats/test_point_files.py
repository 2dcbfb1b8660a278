"""Point files as spreadsheets, pandas, R and scanners write them."""

import gzip

import numpy as np
import pytest

from viewer.errors import ViewerError, ViewerWarning
from viewer.formats import limits

POINTS = [[10.5, 20.5, 3.5], [-4, 5, 6.25]]


def rows(template):
    """Spell POINTS by a template of {x}, {y}, {z} and the row number {i}."""
    lines = (template.format(i=i, x=x, y=y, z=z) for i, (x, y, z) in enumerate(POINTS, 1))
    return "".join(f"{line}\n" for line in lines)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        (",x,y,z", "{i},{x},{y},{z}"),
        ('"","x","y","z"', '"{i}",{x},{y},{z}'),
        ('"x" "y" "z"', '"{i}0" {x} {y} {z}'),
        ('"x" "y" "z" "tree class"', '"{i}" {x} {y} {z} "old oak"'),
        ("x\ty\tz", "{i}\t{x}\t{y}\t{z}"),
        ("\tx\ty\tz", "{i}\t{x}\t{y}\t{z}"),
        ("z y x", "p{i} {z} {y} {x}"),
        ("Point ID,X,Y,Z", "{i}7,{x},{y},{z}"),
        ("Point ID\tX (m)\tY (m)\tZ (m)", "{i}\t{x}\t{y}\t{z}"),
        ("Point ID X [mm] Y [mm] Z [mm] Return Number", "{i} {x} {y} {z} 1"),
        ("Point ID X Y Z", "{i}\t{x}\t{y}\t{z}\t"),
        ("GPS Time X Y Z", "0.{i} {x} {y} {z}"),
        ("#,X,Y,Z", "{i},{x},{y},{z}"),
        ("Point #,X,Y,Z", "Tree #{i},{x},{y},{z}"),
        ("# z y x", "{z},{y},{x}"),
        ("# id, z, y, x", "{i} {z} {y} {x}"),
        ("//Z Y X", "{z} {y} {x}"),
        ("id,x_m,y_m,z_m,", "{i},{x},{y},{z},"),
        ("id;z;y;x", "{i};{z};{y};{x};"),
        ("id,PosX,PosY,PosZ", "{i},{x},{y},{z}"),
        ("Area,Position X,Position Y,Position Z", "7,{x},{y},{z}"),
        ("id,POINT_X,POINT_Y,POINT_Z", "7,{x},{y},{z}"),
        ("Survey 2 of 3,,,\n,,,\nid,x,y,z\n,m,m,m", "{i},{x},{y},{z}"),
        ("id,x,y,z,class\n-,m,m,m,-", "{i},{x},{y},{z},oak"),
        ("sep=;\nid;x;y;z", "{i};{x};{y};{z}"),
        ("sep=|\nid|x|y|z", "{i}|{x}|{y}|{z}"),
        ("Point,Northing,Easting,Elevation,Height", "{i},{y},{x},{z},30"),
        ('"Temp","Points:0","Points:1","Points:2"', "7,{x},{y},{z}"),
        ("id,note,x,y,z", "{i},,{x},{y},{z}"),
        ("class,x,y,z", '"oak, ""old"" # 2",{x},{y},{z}'),
        ("x y z class", "{x} {y} {z} high vegetation"),
        ("", "tree,{x},{y},{z}"),
        ("", '"old oak" {x} {y} {z}'),
        ("", "Point {i}\t{x}\t{y}\t{z}"),
        ("", "{x};{y};{z};oak, old"),
        ("", '"{x},{y},{z}"'),
        ("", '"{x}" "{y}" "{z}"'),
        ("", "{x}, {y}, {z};"),
        ("", "\t{x}\t{y}\t{z}"),
        ("", "{x} {y}\t{z} # 1 2 3"),
        ("z\ty\tx", "{z}\t\t{y}\t\t{x}"),
        ("pos x y z", "7 {x} {y} {z}"),
        ("# Columns: z y x", "{z} {y} {x}"),
        ("id,z,y,x\n# x y z in metres", "7,{z},{y},{x}"),
        ("a,b,c,d,vel_x,vel_y,vel_z", "{x},{y},{z},oak,,,"),
        ("Origin 1 2 3", "{x} {y} {z}"),
        ("Origin 1 2 3\nScale 1 1 1\nOffset 0 0 0", "{x} {y} {z}"),
        ("Origin 1 2 3\nScale 1 1 1\nOffset 0 0 0", "{x},{y},{z}"),
        ("id, x, y, z, class", '{i}, "{x}", {y}, {z}, "oak, old"'),
        ("x,y,z,class", '{x},{y},{z},"unclosed'),
        ("# x y z in metres", "\t{x}\t{y}\t{z}"),
        ("# z is up, x is east, y is north", "{x},{y},{z}"),
        ("# Columns x y z in metres", "{x} {y} {z}"),
    ],
)
def test_the_positions_are_found(read, heading, row):
    assert read("a.xyz", f"{heading}\n{rows(row)}").mesh.positions.tolist() == POINTS


@pytest.mark.parametrize(
    ("text", "point"),
    [
        ('"10,5","20,5","3,5"', [10.5, 20.5, 3.5]),
        ('"1,125","20,5",3', [1.125, 20.5, 3]),
        ("1,125;2,250;3,500", [1.125, 2.25, 3.5]),
        ('"1,234.5","2,000",3', [1234.5, 2000, 3]),
        ("1.234,5;2.000;3", [1234.5, 2000, 3]),
        ("1\xa0234,5;2 000;3", [1234.5, 2000, 3]),
        ("1,5 200,5 300,5", [1.5, 200.5, 300.5]),
        ("7;500 000;5 100 200", [7, 500_000, 5_100_200]),
        ("1d1 −2 +.5", [10, -2, 0.5]),
    ],
)
def test_numbers_are_read_as_their_locale_writes_them(read, text, point):
    assert read("a.xyz", text).mesh.positions.tolist() == [point]


@pytest.mark.parametrize("missing", ["NA", "", "N/A", "#N/A", "null", "NaN", "-1.#IND"])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(("row", "column"), [(0, 0), (0, 2), (1, 1), (2, 0), (2, 2)])
def test_a_point_with_a_missing_value_is_dropped(read, missing, delimiter, row, column):
    table = [[*map(str, point), "9"] for point in POINTS]
    table.insert(row, [missing if index == column else "7" for index in range(4)])
    with pytest.warns(ViewerWarning, match=r"non-finite coordinates are left out \(1\)$"):
        mesh = read("a.xyz", "\n".join(map(delimiter.join, table))).mesh
    assert mesh.positions.tolist() == POINTS


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("x,y,z,intensity,r,g,b,nx,ny,nz", "{x},{y},{z},,255,0,51,0,1,0"),
        ("X Y Z Normal X Normal Y Normal Z Scan Angle B G R", "{x} {y} {z} 0 1 0 7 51 0 255"),
        ("", "oak,{x},{y},{z},,255,0,51,old,0,1,0"),
        ("", "{x}\t{y}\t{z}\t255 0 51\t0 1 0"),
    ],
)
def test_other_columns_do_not_shift_colors_and_normals(read, heading, row):
    mesh = read("a.xyz", f"{heading}\n{rows(row)}").mesh
    assert mesh.positions.tolist() == POINTS
    assert np.allclose(mesh.colors.values, [1, 0, 0.2]) and np.allclose(mesh.normals.values, [0, 1, 0])


@pytest.mark.parametrize("delimiter", ";\t")
def test_a_color_in_one_cell_is_not_taken_for_millions(read, delimiter):
    mesh = read("a.xyz", delimiter.join(["1", "2", "3", "255 102 102"])).mesh
    assert mesh.positions.tolist() == [[1, 2, 3]] and np.allclose(mesh.colors.values, [1, 0.4, 0.4])


def test_runs_of_tabs_keep_the_color(read):
    with pytest.warns(ViewerWarning, match="columns 1, 3 and 5 are taken as the position"):
        mesh = read("a.xyz", rows("{x}\t\t{y}\t\t{z}\t\t255\t\t0\t\t51")).mesh
    assert np.allclose(mesh.colors.values, [1, 0, 0.2])


def test_a_name_among_numbered_points_is_read_past(read):
    assert read("a.xyz", "id,x,y,z\nCP1,1,2,3\n2,4,5,6\n3,7,8,9").mesh.positions[:, 0].tolist() == [1, 4, 7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('x,y,z\n"1,234",2,3', "line 2: '1,234' may have a thousands separator.*decimal points"),
        ("id,x,y,z\n1,2,3,4,5", "line 1: the heading's 4 names do not match the 5 columns: give each"),
        ("z y x\n1 2 3 4 5", "line 1: the heading's 3 names"),
        ("Scan Id X Y Z Return Number\n1 2 3 4 5 6", "line 1: the heading's 7 names"),
        ("Scan Id   X   Y   Z   Scan Angle   Class Name\n7 1 2 3 8 oak", "line 1: the heading's 9 names"),
        ("1,2,3,oak\n4,5_0,6,ash\n7,8,9,elm", "line 2: expected a number in column 2, got '5_0'"),
        ("X,x,y,z\n1,2,3,4", "line 1: more than one column is named 'x'"),
        (",a,b,c\n0,2,3,4\n1,5,6,7", "line 1: column 1 numbers the points"),
        (",0,1,2\n0,2,3,4\n1,5,6,7", "line 1: column 1 numbers the points"),
        ('"V1" "V2" "V3"\n"1" 2 3 4\n"2" 5 6 7', "line 1: column 1 numbers the points"),
        ("x,y,z,i\n1,2,,4\n5,6,,8", "line 2: x, y or z is missing"),
        ("x,y,z\n1,2,oops\n4,5,6\n7,8,9", "line 2: expected a number in column 3, got 'oops'"),
        ("1,2,3\n\n4,5x,6", "line 3: expected a number in column 2, got '5x'"),
        ("id,x,y,z\n1,1,2,3\nTotal,1,2,3", "line 3: a row of totals"),
        ("1,2,3\n4,,5,6", "line 2: expected 3 numbers"),
        ("1\nframe 1\nSi 0.0 0.0 0.0\n1\nframe 2\nSi 1.0 1.0 1.0", "a molecule"),
    ],
)
def test_positions_in_doubt_are_refused(read, text, message):
    with pytest.raises(ViewerError, match=message):
        read("a.xyz", text)


@pytest.mark.parametrize(
    ("text", "message", "point"),
    [
        ("1,125\t2\t3", "line 1: '1,125' may have a thousands separator", [1.125, 2, 3]),
        ("x y z\n7 2 3 9\n4 5 6 9", "line 1: the heading's 3 names do not match", [7, 2, 3]),
        ("x,y,z,z\n1,2,3,4", "line 1: more than one column is named 'z'", [1, 2, 3]),
        ("a,b,c,d\n1,2,3,4\n2,5,6,7", "line 2: .* the heading names no x, y and z", [1, 2, 3]),
        ("1,2.5,3.5,4.5\n2,5,6,7", "line 1: .* column 1 may number the points", [1, 2.5, 3.5]),
        ("3,2.5,3.5,4.5\n7,5,6,7\n20,1,1,1", "line 1: .* column 1 may number the points", [3, 2.5, 3.5]),
        ("Area,Center X,Center Y,Center Z\n7,1,2,3", "line 2: .* the heading names no x, y and z", [7, 1, 2]),
        ("Center Z,Center Y,Center X\n1,2,3", "line 2: .* the heading names no x, y and z", [1, 2, 3]),
        ("Id Position X Position Y Position Z\n7 1 2 3", "line 1: the heading's 7 names", [7, 1, 2]),
        ("1,2,oops\n4,5,6", "line 1 has text in place of a number", [4, 5, 6]),
        ("x y z\n1 7 8 9\n2 4 5 6", "line 1: column 1 has no name", [7, 8, 9]),
        ("t,x,y,w\n1,2,3,4", "line 2: .* the heading names no x, y and z", [1, 2, 3]),
        ("1,,2,3", "line 1: columns 1, 3 and 4 are taken as the position", [1, 2, 3]),
    ],
)
def test_a_doubtful_file_opens_with_a_warning(read, text, message, point):
    with pytest.warns(ViewerWarning, match=message):
        assert read("a.xyz", text).mesh.positions[0].tolist() == point


@pytest.mark.parametrize("odd_row", ["7,,9,1", "#N/A,8,9,1", '"7,5",8,,'])
def test_a_missing_value_far_down_is_dropped(read, odd_row):
    with pytest.warns(ViewerWarning, match=r"left out \(1\)"):
        mesh = read("a.xyz", "1,2,3,\n" * 90_000 + odd_row + "\n4,5,6,\n").mesh
    assert len(mesh.positions) == 90_001 and mesh.positions[-1].tolist() == [4, 5, 6]


def test_an_error_far_down_has_its_line(read):
    with pytest.raises(ViewerError, match="line 90002: expected a number"):
        read("a.xyz", "x y z\n" + "1 2 3\n" * 90_000 + "4 five 6\n")


def test_scans_with_a_column_of_text_are_counted(read):
    with pytest.warns(ViewerWarning, match="declares 4 points and has 2"):
        assert len(read("a.pts", "1\n1 2 3 oak\n3\n4 5 6 ash\n").mesh.positions) == 2


def test_compressed_utf16_is_read(read):
    text = "Größe\tx\ty\tz\r\n" + rows("groß\t{x}\t{y}\t{z}\r")
    assert read("a.xyz.gz", gzip.compress(text.encode("utf-16"))).mesh.positions.tolist() == POINTS


def test_the_vertex_limit_holds_for_rows_with_text(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_VERTICES", 1)
    with pytest.raises(limits.LimitError, match="2 vertices"):
        read("a.xyz", rows("oak,{x},{y},{z}"))
