databaseChangeLog:
  - changeSet:
      id: orders
      author: test
      dbms: postgresql
      changes:
        - createTable:
            tableName: orders
            columns:
              - column: {name: id, type: int, autoIncrement: true, constraints: {primaryKey: true}}
        - insert:
            tableName: orders
            columns:
              - column: {name: id, valueNumeric: 7}
  - changeSet:
      id: bonus
      author: test
      changes:
        - update:
            tableName: customer
            columns:
              - column: {name: credit, valueComputed: credit + 1}
            where: city = 'Oslo'
