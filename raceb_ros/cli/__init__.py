"""The raceb command. Private; run the command."""
