"""The words of headers in English, Spanish and Portuguese, grouped by the concept that they name.

A concept is named by the first word of its group. A header with a concept that a column does not expect is not that
column, so the groups at the end are what keeps `Depot Latitude` from being read as a customer's.
"""

_GROUPS = (
    # Who and what
    "customer client cliente cust cli",
    "store shop outlet restaurant restaurante tienda local loja sucursal pdv establecimiento estabelecimento",
    "account acct cuenta conta",
    "recipient consignee destinatario receiver shipto",
    "buyer soldto comprador partner debtor",
    "rut nif cif cnpj cpf cuit ruc nit",
    "company empresa business negocio comercio razonsocial fantasia",
    "order pedido orden ordem ord ped encomenda purchase compra",
    "po",
    "sales sale venta ventas venda vendas",
    "invoice factura fatura guia albaran folio documento document doc remito nf nfe notafiscal deliverynote "
    "comprobante boleta",
    "tracking booking waybill awb consignment rastreio seguimiento transaction txn ticket job task",
    "item product sku articulo producto produto artigo article material prod stock",
    "items itens articles articulos products productos produtos artigos",
    "line lines linea lineas linha linhas extended ext",
    "id identifier identificador",
    "code codigo cod cd clave key",
    "number no nr num numero nro n nbr ref reference referencia",
    "name nombre nome",
    "description descripcion descricao desc",
    # When
    "date fecha data dt fec fe datetime timestamp",
    "day dia",
    "days dias weekday weekdays",
    "week weekly semana semanal semanales semanais",
    "time hora tiempo tempo t hour",
    "hours horas hrs",
    "minutes minutos min mins seconds segundos",
    "duration duracion duracao",
    "window windows tw ventana janela horario horaria horarios slot timeslot franja appointment appt cita agendamento",
    "start from inicio desde de begin inicial ini",
    "end to until till fin fim hasta ate termino a final",
    "opens open opening apertura abertura abre",
    "closes close closing cierre cierra fechamento",
    "earliest ready after",
    "latest deadline before",
    "due",
    "first 1 1st primera primer primeira",
    "second 2 2nd segunda segundo",
    "delivery deliver deliv dlv entrega reparto despacho dropoff drop receiving recepcion recebimento",
    "ship shipping shipment shipped dispatch envio expedicion expedicao embarque remessa",
    "planned requested scheduled promised confirmed expected estimated required commitment req preferred prevista "
    "previsto previsao programada programado solicitada "
    "estimada comprometida compromiso agendada prometida requerida requerido",
    "delivered entregado entregada entregue",
    "actual real realizada efectiva efetiva",
    "visit visita",
    "visits visitas deliveries entregas",
    "frequency freq frecuencia frequencia",
    "service servicio servico svc",
    "unloading unload descarga atencion atendimento dwell",
    "stop parada",
    "travel drive driving viaje viagem",
    # Where
    "lat latitude latitud",
    "lon lng long longitude longitud",
    "x",
    "y",
    "coord coordinate coordenada",
    "coordinates coords coordenadas gps geo geolocation geolocalizacion geocode geocoded geografica",
    "location loc site place point position ubicacion localizacao punto ponto posicion",
    "destination dest destino target",
    "address addr direccion domicilio endereco morada",
    "street calle rua logradouro",
    "city town locality ciudad localidad poblacion comuna municipio cidade localidade",
    "territory territorio",
    "route ruta rota",
    "zone zona",
    # How much
    "weight peso wt wgt",
    "kg kgs kilos kilogramos kilograms quilos lb lbs toneladas tonelaje tonnes",
    "load carga demand demanda",
    "volume volumen vol cube",
    "m3 cbm cubicaje cubagem metroscubicos",
    "litres liters litros",
    "total totales totais tot sum",
    "gross bruto",
    "net neto liquido",
    "each unit unitario unitaria unidad unidade piece pieza case caja caixa box bottle",
    "average avg mean medio media promedio typical",
    "units unidades uds",
    "cases cajas caixas boxes cartons packages parcels pieces pcs bultos paquetes piezas volumes pacotes bottles",
    "package parcel paquete pacote bulto",
    "pallets palets pales paletes",
    "quantity quantities qty qt cantidad cant ctd quantidade qtd qtde count",
    "sold ordered vendido vendida vendidas pedida",
    # Other columns
    "priority prioridad prioridade",
    "urgency urgencia",
    "phone telephone tel telefono telefone fono",
    "mobile cell movil celular telemovel whatsapp",
    "contact contacto contato",
    "notes note notas observaciones observacion observacoes observacao obs",
    "instructions instrucciones indicaciones instrucoes",
    "comments comment comentarios comentario remarks memo",
    "driver",
    "chofer conductor repartidor motorista",
    "truck vehicle camion vehiculo caminhao veiculo",
    "trucks vehicles camiones vehiculos caminhoes veiculos",
    "plate patente matricula placa",
    "type tipo",
    "types tipos",
    "barred banned forbidden excluded prohibited prohibidos vetados excluidos proibidos",
    "allowed permitted permitidos permitido",
    "restriction restrictions restriccion restricciones restricao restricoes",
    "liftgate taillift",
    # Concepts that no column of customers or orders expects
    "origin source origen origem orig org",
    "depot warehouse wh hub plant dc deposito almacen bodega armazem planta pickup recogida retiro coleta sender "
    "remitente remetente shipper seller vendor supplier proveedor fornecedor carrier courier",
    "billing bill billto payer facturacion cobranca payment pago pagamento",
    "created creation entered updated modified approved accept accepted printed last creacion criacao alta cadastro "
    "registro ultima ultimo birth nacimiento nascimento expiry vencimiento vencimento "
    "creado emision emissao cancelled canceled cancel anulado cancelado",
    "arrival arrived departure eta llegada salida chegada saida scan",
    "limit max maximum maximo maxima minimum minimo capacity capacidad capacidade limite",
    "price cost amount value rate fee charge profit discount tax precio costo coste importe monto valor tarifa preco "
    "custo freight flete frete usd eur dollars",
    "other status estado class category segment group level uom um measure medida tare tara email mail row percent pct "
    "zip county region state country depth width cm age pack rating cubado volumetric volumetrico",
)
CONCEPTS = {word: group.split()[0] for group in _GROUPS for word in group.split()}

PHRASES = {
    ("ship", "to"): "shipto",
    ("sold", "to"): "soldto",
    ("sell", "to"): "soldto",
    ("bill", "to"): "billto",
    ("drop", "off"): "dropoff",
    ("pick", "up"): "pickup",
    ("tail", "lift"): "taillift",
    ("lift", "gate"): "liftgate",
    ("delivery", "note"): "deliverynote",
    ("razon", "social"): "razonsocial",
    ("razao", "social"): "razonsocial",
    ("nota", "fiscal"): "notafiscal",
    ("metros", "cubicos"): "metroscubicos",
    ("time", "window"): "window",
    ("deliver", "by"): "deadline",
    ("min", "ventana"): "earliest",
    ("max", "ventana"): "latest",
    ("date", "time"): "datetime",
    ("fecha", "hora"): "datetime",
    ("data", "hora"): "datetime",
}
"""Pairs of words that mean something else together."""

FILLERS = frozenset(
    {
        "do",
        "da",
        "dos",
        "das",
        "em",
        "per",
        "por",
        "for",
        "at",
        "on",
        "party",
        "full",
        "external",
        "complete",
        "completa",
        "mcia",
    }
)
"""Words that change no header's meaning."""

UNTIL = "before|by|until|hasta(?: las)?|antes de(?: las)?|até(?: [àa]s)?|antes das"
FROM = "after|from|desde(?: las)?|después de(?: las)?|a partir d[ea]s?(?: las)?|após(?: [àa]s)?"
ALL_DAY = "any ?time|all day|todo el d[ií]a|dia todo|24 ?(?:h|hs|hrs?|hours|horas)"
"""Patterns for a window's cell that gives only its end, only its start, or neither."""

ELSEWHERE = frozenset({"origin", "depot", "billing"})
"""The concepts of a place that is not the customer's."""
