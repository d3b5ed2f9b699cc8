"""From the reports that ad platforms export, through daily rows and fitted curves, to catalogs."""
