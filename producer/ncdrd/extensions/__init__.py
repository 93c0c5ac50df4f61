"""The values of each TRE and DES, from what is known of a sub-image or of the dataset."""
