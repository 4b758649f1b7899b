"""What a sheet holds besides the values that fastexcel gives, with one module for each file format."""
