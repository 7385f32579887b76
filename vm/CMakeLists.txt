winnow_part(vm)
