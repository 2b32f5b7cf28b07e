"""psp and mdsp from slices that have a value for each period (menus, section 4; thesis 3.B)."""
