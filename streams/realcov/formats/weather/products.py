"""Every space-weather product that is read."""

from datetime import datetime

from realcov.formats.weather import celestrak, swpc_json, swpc_text
from realcov.formats.weather.rows import Product, Rows

PRODUCTS = (*swpc_text.PRODUCTS, *swpc_json.PRODUCTS, *celestrak.PRODUCTS)


def read(product: Product, text: str, now: datetime) -> Rows:
    """Raises `ValueError` if the file as a whole cannot be read."""
    rows = Rows(product.name, now)
    try:
        product.read(text, rows)
    except OverflowError as error:
        raise ValueError("a date is out of range") from error
    return rows
