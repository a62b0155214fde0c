package dev.oarlock.internal.catalog;

import dev.oarlock.internal.postgres.Row;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Finds the application's routines that run without being called by name: those of operators, casts
 * and domains, and the functions of a row. Most databases have none that could touch a table.
 */
final class SymbolQuery {
  // What can run with no sign of it in the text, as = does for IN, has the empty symbol.
  static final String SQL =
      """
      SELECT CASE WHEN unwritten AND p.provolatile = 'v' THEN '' ELSE symbol END, p.oid
      FROM (
        SELECT oprname::text, oprcode::oid, oprname ~ '^([<>]=?|=|<>|!?~~?[*]?)$'
        FROM pg_catalog.pg_operator WHERE oid >= 16384
        UNION ALL
        SELECT '::' || CASE WHEN t.oid >= 16384 AND t.typcategory <> 'A' THEN t.typname ELSE '' END,
               castfunc, castcontext <> 'e'
        FROM pg_catalog.pg_cast c JOIN pg_catalog.pg_type t ON t.oid = casttarget WHERE c.oid >= 16384
        UNION ALL
        SELECT '::' || t.typname, d.refobjid, false
        FROM pg_catalog.pg_constraint c JOIN pg_catalog.pg_type t ON t.oid = contypid
        JOIN pg_catalog.pg_depend d ON d.classid = c.tableoid AND d.objid = c.oid
        WHERE contypid >= 16384 AND d.refclassid = 'pg_catalog.pg_proc'::pg_catalog.regclass
        UNION ALL
        SELECT '.' || proname, oid, false FROM pg_catalog.pg_proc
        WHERE oid >= 16384 AND pronargs - pronargdefaults <= 1
          AND (SELECT typcategory IN ('C', 'P') FROM pg_catalog.pg_type t WHERE t.oid = proargtypes[0])
      ) s (symbol, routine, unwritten)
      JOIN pg_catalog.pg_proc p ON p.oid = routine
      WHERE p.oid >= 16384 AND p.provolatile <> 'i'""";

  private SymbolQuery() {}

  static Map<String, List<Long>> read(List<Row> rows) {
    return rows.stream()
        .collect(
            Collectors.groupingBy(
                row -> row.text(0), Collectors.mapping(row -> row.number(1), Collectors.toList())));
  }
}
