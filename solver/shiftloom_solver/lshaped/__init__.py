"""Two stages: a master chooses shells, and cuts tell it what filling them costs. Restrepo's chapters 5 and 6."""
