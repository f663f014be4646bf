"""The tables and figures of van den Briel et al. (2005), beside ours."""
