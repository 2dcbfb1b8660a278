"""The benchmark scene in VTK, through its own classes. As a script: MESH_FILE OUTPUT_PNG [SAMPLES]."""

import sys

from vtkmodules import vtkRenderingCore as core
from vtkmodules.vtkRenderingOpenGL2 import vtkEGLRenderWindow

from benchmarks import stage


def create_mapper(poly_data):
    mapper = core.vtkPolyDataMapper()
    mapper.SetInputData(poly_data)
    return mapper


def create_actor(mapper, color=stage.DIFFUSE):
    """Create an actor with per-pixel Phong shading and the benchmarks' specular material."""
    actor = core.vtkActor()
    actor.SetMapper(mapper)
    surface = actor.GetProperty()
    surface.SetInterpolationToPhong()
    surface.SetDiffuseColor(color)
    surface.SetSpecularColor(stage.SPECULAR)
    surface.SetSpecular(1)
    surface.SetSpecularPower(stage.SHININESS)
    return actor


def create_window(actors, light_count, samples, size=stage.SIZE):
    """Create an offscreen window with the actors, lights and MSAA `samples`, and return (window, camera)."""
    renderer = core.vtkRenderer()
    for actor in actors:
        renderer.AddActor(actor)
    renderer.SetBackground(stage.BACKGROUND)
    for position, color in stage.lights(light_count):
        light = core.vtkLight()
        light.SetPositional(True)
        light.SetConeAngle(180)
        light.SetPosition(position)
        light.SetColor(color)
        renderer.AddLight(light)
    camera = renderer.GetActiveCamera()
    camera.SetViewAngle(stage.FOV)
    camera.SetClippingRange(stage.NEAR, stage.FAR)
    camera.SetPosition(stage.eye(0))
    window = vtkEGLRenderWindow()
    window.SetOffScreenRendering(True)
    window.SetMultiSamples(samples)
    window.SetSize(size)
    window.AddRenderer(renderer)
    return window, camera


def open_scene(positions, faces, normals, light_count, samples=0):
    """Build the scene, and return a function that renders it from an eye position to pixels."""
    actor = create_actor(create_mapper(create_poly_data(positions, faces, normals)))
    return create_frame_renderer([actor], light_count, samples, stage.SIZE)


def create_poly_data(positions, faces, normals):
    """Copy a triangle mesh's numpy arrays into a `vtkPolyData`."""
    from vtkmodules.util import numpy_support
    from vtkmodules.vtkCommonCore import vtkPoints
    from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData

    data, points, cells = vtkPolyData(), vtkPoints(), vtkCellArray()
    points.SetData(numpy_support.numpy_to_vtk(positions, deep=True))
    cells.SetData(3, numpy_support.numpy_to_vtkIdTypeArray(faces.astype("i8").ravel(), deep=True))
    data.SetPoints(points)
    data.SetPolys(cells)
    data.GetPointData().SetNormals(numpy_support.numpy_to_vtk(normals, deep=True))
    return data


def create_frame_renderer(actors, light_count, samples, size):
    """Return a function that renders the actors from an eye position, and reads back the RGBA pixels."""
    from vtkmodules.util import numpy_support
    from vtkmodules.vtkCommonCore import vtkUnsignedCharArray

    window, camera = create_window(actors, light_count, samples, size)
    width, height = size
    pixels = vtkUnsignedCharArray()

    def render_frame(eye):
        camera.SetPosition(eye)
        window.Render()
        window.GetRGBACharPixelData(0, 0, width - 1, height - 1, 1, pixels)
        return numpy_support.vtk_to_numpy(pixels).reshape(height, width, 4)

    return render_frame


def render_file(source, output, samples=0):
    """Read a PLY, STL or OBJ file, compute its vertex normals, and render it to the PNG file `output`."""
    from vtkmodules.vtkFiltersCore import vtkPolyDataNormals
    from vtkmodules.vtkIOImage import vtkPNGWriter

    if source.endswith(".ply"):
        from vtkmodules.vtkIOPLY import vtkPLYReader as Reader
    elif source.endswith(".stl"):
        from vtkmodules.vtkIOGeometry import vtkSTLReader as Reader
    else:
        from vtkmodules.vtkIOGeometry import vtkOBJReader as Reader
    reader, normals = Reader(), vtkPolyDataNormals()
    reader.SetFileName(source)
    normals.SetInputConnection(reader.GetOutputPort())
    normals.SplittingOff()
    normals.ConsistencyOff()
    normals.Update()
    window, _ = create_window([create_actor(create_mapper(normals.GetOutput()))], 1, int(samples))
    window.Render()
    readback, writer = core.vtkWindowToImageFilter(), vtkPNGWriter()
    readback.SetInput(window)
    readback.ShouldRerenderOff()
    writer.SetInputConnection(readback.GetOutputPort())
    writer.SetFileName(output)
    writer.Write()


if __name__ == "__main__":
    render_file(*sys.argv[1:])
