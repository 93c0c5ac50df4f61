"""DPPDB's controlled extensions, by tag."""

from producer.dppdb.tables.accuracy import PRADAA, PRADRA, PTPRAA, SISDDA
from producer.dppdb.tables.directories import MSDIRA, RGRDRA
from producer.dppdb.tables.image import IMASDA, IMCBDA, IMRFCA
from producer.dppdb.tables.points import PPRSDA, PSUPDA, SEGSPA, SSDPDA
from producer.nitf.table import Table

TRES: dict[str, Table] = {
    table.name: table
    for table in (
        *(MSDIRA, PRADAA, PRADRA, RGRDRA),
        *(SISDDA, SEGSPA, SSDPDA, PTPRAA, PPRSDA, PSUPDA),
        *(IMCBDA, IMASDA, IMRFCA),
    )
}
DES_HEADERS: dict[str, Table] = {}
