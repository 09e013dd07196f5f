"""These modules hold the settings of figures. They import nothing that draws."""
