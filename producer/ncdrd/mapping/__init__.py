"""A map grid in the terms of DIGEST: GEOPSB, PRJPSB, GEOLOB and MAPLOB."""
