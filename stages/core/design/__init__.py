"""The searches that set menus and tune tariffs. The simulation runs them again under other assumptions."""
