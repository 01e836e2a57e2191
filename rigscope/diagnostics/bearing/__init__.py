"""A rolling bearing as a component: the impacts of its defects, read from envelope spectra."""
