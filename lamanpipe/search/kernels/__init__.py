"""The compiled parts of the search. `lamanpipe.native` explains the dialect."""
