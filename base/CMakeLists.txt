winnow_part(base)
