"""AMPL's file formats: .nl, .sol, .col and .row."""
