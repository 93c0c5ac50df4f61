"""The rules of MIL-PRF-89034, for a product's folder, one volume, or a single file."""

from producer.dppdb.rules.checking import RULE_SETS, check, recognises
from producer.product import Checker

CHECKER = Checker(recognises, check, RULE_SETS)
