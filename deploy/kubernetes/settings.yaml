# Provide Kafka and PostgreSQL separately. REPARTO_DATABASE_URL and any password go in a Secret named reparto.
apiVersion: v1
kind: ConfigMap
metadata:
  name: reparto
data:
  REPARTO_BROKER: kafka://kafka:9092
