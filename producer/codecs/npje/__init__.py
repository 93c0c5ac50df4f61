"""NPJE: the JPEG 2000 profile of NCDRD and SIDD (BPJ2K01.00 section 8)."""
