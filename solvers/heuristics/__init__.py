# MOVED to solvers.search
