"""One step of each search loop: the paper's, and the fast one."""
