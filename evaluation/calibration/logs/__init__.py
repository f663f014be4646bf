"""The columns of an airline's log of boardings, a module for each kind. `measured` joins them."""
