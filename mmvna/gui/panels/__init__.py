"""The bars, panels and tables round the plots."""
