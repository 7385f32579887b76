winnow_part(classlib)
