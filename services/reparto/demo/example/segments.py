"""The customer segments of the example (shops, restaurants, wholesalers and supermarkets), and how each orders."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CustomerSegment:
    share: float
    orders_a_month: float
    order_kg: float
    service_minutes: tuple[int, int]
    """The minimum and the maximum."""
    windows: tuple[tuple[str, str], ...]
    prefixes: tuple[str, ...]
    """The first words of its customers' names."""


SEGMENTS = (
    CustomerSegment(
        share=0.60,
        orders_a_month=3.6,
        order_kg=63,
        service_minutes=(5, 10),
        windows=(("08:00", "17:00"), ("09:00", "17:00"), ("08:00", "14:00"), ("07:30", "17:00")),
        prefixes=("Alimentación", "Ultramarinos", "Panadería", "Frutería", "Colmado", "Kiosco"),
    ),
    CustomerSegment(
        share=0.25,
        orders_a_month=5.2,
        order_kg=88,
        service_minutes=(7, 13),
        windows=(("08:00", "13:00"), ("09:00", "13:30"), ("10:00", "17:00")),
        prefixes=("Restaurante", "Bar", "Mesón", "Cafetería", "Asador", "Taberna"),
    ),
    CustomerSegment(
        share=0.08,
        orders_a_month=6,
        order_kg=395,
        service_minutes=(14, 24),
        windows=(("06:30", "15:00"), ("07:00", "17:00")),
        prefixes=("Distribuciones", "Almacenes", "Mayorista"),
    ),
    CustomerSegment(
        share=0.07,
        orders_a_month=8,
        order_kg=310,
        service_minutes=(16, 28),
        windows=(("06:30", "11:00"), ("07:00", "12:00")),
        prefixes=("Supermercado", "Autoservicio"),
    ),
)

REOPENING = ("Ultramarinos", "Bar ")
"""How the names begin of the customers that close at midday and open again in the afternoon."""

NAMES = (
    *("Alonso", "Blanco", "Calvo", "Carmen", "Castro", "Central", "del Puente", "del Valle", "Domínguez", "El Cruce"),
    *("El Molino", "El Olmo", "El Pinar", "El Sol", "Gallego", "Gil", "Herrero", "Ibáñez", "La Alameda", "La Encina"),
    *("La Espiga", "La Estación", "La Fuente", "La Muralla", "La Plaza", "La Ribera", "Las Eras", "Los Arcos"),
    *("Lucía", "Manolo", "Marín", "Muñoz", "Nieto", "Ortega", "Pascual", "Peña", "Pilar", "Prieto", "Ramos", "Rosa"),
    *("San Isidro", "San Roque", "Santa Ana", "Sanz", "Teresa", "Vega", "Velasco", "Zamora"),
)
