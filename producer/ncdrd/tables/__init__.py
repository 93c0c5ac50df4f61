"""Every TRE and DES of an NCDRD dataset.

A field that is marked `layout` follows from the pixels, the geometry or a job key of its own, so
`tres:` cannot set it.
"""

from producer.ncdrd.tables.commercial import CSCCGA, CSCRNA, CSDIDA, CSEXRA, CSPROA
from producer.ncdrd.tables.digest import GEOLOB, GEOPSB, MAPLOB, PRJPSB
from producer.ncdrd.tables.history import HISTOA, J2KLRA
from producer.ncdrd.tables.sensor import CSATTA, CSEPHA, CSSFAA, RPC00B
from producer.ncdrd.tables.shapes import CSSHPA
from producer.ncdrd.tables.support import ICHIPB, PIAIMC, STDIDC, STREOB, USE00A
from producer.nitf.table import Table

TRES: dict[str, Table] = {
    table.name: table
    for table in (
        *(CSCCGA, CSCRNA, CSDIDA, CSEPHA, CSEXRA, CSPROA, CSSFAA, GEOLOB, GEOPSB, HISTOA),
        *(ICHIPB, J2KLRA, MAPLOB, PIAIMC, PRJPSB, RPC00B, STDIDC, STREOB, USE00A),
    )
}
DES_HEADERS: dict[str, Table] = {table.name: table for table in (CSATTA, CSSHPA)}
"""The user-defined subheaders, by DESID."""
