"""The compiled parts of the stages. `lamanpipe.native` explains the dialect."""
