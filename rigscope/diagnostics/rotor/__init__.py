"""The rotor as a component: its shaft, with any fluid-film and magnetic bearings."""
