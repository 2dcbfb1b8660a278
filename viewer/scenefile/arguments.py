from viewer.scenefile.keys import (  # SHIM
    Argument as Argument,
    comparison as comparison,
    literal as literal,
    parse_assignment as parse_assignment,
)
