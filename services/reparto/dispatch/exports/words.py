"""The wording of the files that people read, in each language."""

import datetime as dt
from typing import Literal, get_args

Language = Literal["en", "es"]

_WORDS = {
    # Tables and their columns
    "stops": ("Stops", "Paradas"),
    "trucks": ("Trucks", "Camiones"),
    "unserved": ("Unserved", "Sin atender"),
    "assignments": ("Assignments", "Asignaciones"),
    "date": ("Date", "Fecha"),
    "depot_id": ("Depot", "Depósito"),
    "truck_id": ("Truck", "Camión"),
    "stop": ("Stop", "Parada"),
    "customer_id": ("Customer ID", "Cliente"),
    "territory_id": ("Territory ID", "Territorio"),
    "name": ("Name", "Nombre"),
    "order_id": ("Order", "Pedido"),
    "order_ids": ("Orders", "Pedidos"),
    "cancelled_order_ids": ("Do not deliver", "No entregar"),
    "arrival": ("Arrival", "Llegada"),
    "start": ("Start", "Inicio"),
    "departure": ("Departure", "Salida"),
    "window_start": ("Window start", "Ventana desde"),
    "window_end": ("Window end", "Ventana hasta"),
    "weight_kg": ("Weight (kg)", "Peso (kg)"),
    "volume_m3": ("Volume (m³)", "Volumen (m³)"),
    "capacity_kg": ("Capacity (kg)", "Capacidad (kg)"),
    "lat": ("Latitude", "Latitud"),
    "lon": ("Longitude", "Longitud"),
    "usual_truck_id": ("Usual truck", "Camión habitual"),
    "reason": ("Reason", "Motivo"),
    "leaves": ("Leaves", "Sale"),
    "returns": ("Returns", "Regresa"),
    "driving": ("Driving", "Conducción"),
    "plan_version": ("Plan version", "Versión del plan"),
    "pinned": ("Pinned", "Fijado"),
    # Drivers' sheets
    "sheet": ("Route sheet", "Hoja de ruta"),
    "sheets": ("Route sheets", "Hojas de ruta"),
    "customer": ("Customer", "Cliente"),
    "window": ("Window", "Horario"),
    "load": ("Load", "Carga"),
    "done": ("Done", "Hecho"),
    "signed": ("Received by", "Recibido por"),
    "until": ("leave {}", "sale {}"),
    "map": ("Open in maps", "Abrir en el mapa"),
    "sketch": ("The stops in order, with north up", "Las paradas en orden, con el norte arriba"),
    "back": ("Back at the depot", "Regreso al depósito"),
    "spare": ("Spare truck", "Camión de reserva"),
    "borrowed": ("Usually on {}", "Habitual de {}"),
    "amended": ("Changed since loading: call the depot", "Modificado tras la carga: llame al depósito"),
    "estimated": ("Some times are estimates.", "Algunas horas son estimadas."),
    "out_of_service": ("This truck is out of service.", "Este camión está fuera de servicio."),
    "driver": ("Driver", "Conductor"),
    "signature": ("Signature", "Firma"),
    "odometer_out": ("Odometer out", "Km de salida"),
    "odometer_in": ("Odometer in", "Km de regreso"),
    "as_of": ("As of {}. Times are the depot's.", "Datos del {}. Horas del depósito."),
    "nothing": ("There are no stops on this date.", "No hay paradas en esta fecha."),
    # Dates
    "long_date": ("{weekday} {day} {month} {year}", "{weekday} {day} de {month} de {year}"),
    "weekdays": (
        "Monday Tuesday Wednesday Thursday Friday Saturday Sunday",
        "Lunes Martes Miércoles Jueves Viernes Sábado Domingo",
    ),
    "months": (
        "January February March April May June July August September October November December",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    ),
    "decimal": (".", ","),
    "thousands": (",", "\N{NO-BREAK SPACE}"),
}


class Words:
    def __init__(self, language: Language) -> None:
        self.language, self._index = language, get_args(Language).index(language)

    def __getitem__(self, key: str) -> str:
        return _WORDS[key][self._index]

    def long_date(self, date: dt.date) -> str:
        weekday, month = self["weekdays"].split()[date.weekday()], self["months"].split()[date.month - 1]
        return self["long_date"].format(weekday=weekday, day=date.day, month=month, year=date.year)

    def number(self, value: float, decimals: int = 1) -> str:
        """With up to that many decimals."""
        text = f"{value:,.{decimals}f}".rstrip("0").rstrip(".")
        return text.translate({ord(","): self["thousands"], ord("."): self["decimal"]})
