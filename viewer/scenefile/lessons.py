from viewer.scenefile.discovery import (  # SHIM
    course_from as course_from,
    find_lesson as find_lesson,
    lesson_files as lesson_files,
    lesson_titles as lesson_titles,
)
