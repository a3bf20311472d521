"""Star tracker alignment and its change with temperature, after Pitone, Eudell and Patt."""
