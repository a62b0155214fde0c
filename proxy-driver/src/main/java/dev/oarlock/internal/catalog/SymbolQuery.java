package dev.oarlock.internal.catalog;

import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.sql.text.SqlText;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Finds the application's routines that run without being called by name: those of operators, casts
 * and domains, the functions of a row, and those of event triggers. Most databases have none that
 * could touch a table.
 */
final class SymbolQuery {
  /** The symbol of the functions that event triggers can have. */
  static final String DDL = "ddl";

  // What can run with no sign of it in the text, as = does for IN, has the empty symbol if it could
  // write. One that is not volatile can do so only through another, which it must name or execute.
  // Languages 12 and 13 are internal and C.
  static final String SQL =
      SqlText.builtIn(
          """
          SELECT CASE WHEN unwritten AND (p.provolatile = 'v' OR (p.prolang <> ALL ('{12,13}') AND (
                        p.prosrc ~ '(?i)execute' OR EXISTS (
                          SELECT FROM pg_catalog.pg_proc callee
                          WHERE callee.oid >= '16384' AND callee.oid <> p.oid
                            AND (callee.provolatile = 'v' OR callee.prolang <> ALL ('{12,13}'))
                            AND pg_catalog.strpos(body, pg_catalog.lower(callee.proname)) > 0))))
                      THEN '' ELSE symbol END, p.oid
          FROM (
            SELECT pg_catalog.concat(oprname), oprcode::pg_catalog.oid, oprname ~ '^([<>]=?|=|<>|!?~~?[*]?)$'
            FROM pg_catalog.pg_operator WHERE oid >= '16384'
            UNION ALL
            SELECT pg_catalog.concat('::', CASE WHEN t.oid >= '16384' AND t.typcategory <> 'A' THEN t.typname END),
                   castfunc, castcontext <> 'e'
            FROM pg_catalog.pg_cast c JOIN pg_catalog.pg_type t ON t.oid = casttarget WHERE c.oid >= '16384'
            UNION ALL
            SELECT pg_catalog.concat('::', t.typname), d.refobjid, false
            FROM pg_catalog.pg_constraint c JOIN pg_catalog.pg_type t ON t.oid = contypid
            JOIN pg_catalog.pg_depend d ON d.classid = c.tableoid AND d.objid = c.oid
            WHERE contypid >= '16384' AND d.refclassid = 'pg_catalog.pg_proc'::pg_catalog.regclass::pg_catalog.oid
            UNION ALL
            SELECT pg_catalog.concat('.', proname), oid, false FROM pg_catalog.pg_proc
            WHERE oid >= '16384' AND pronargs - pronargdefaults <= 1
              AND (SELECT typcategory = ANY ('{C,P}') FROM pg_catalog.pg_type t WHERE t.oid = proargtypes[0])
            UNION ALL
            SELECT 'ddl', oid, false FROM pg_catalog.pg_proc
            WHERE oid >= '16384' AND prorettype = 'pg_catalog.event_trigger'::pg_catalog.regtype::pg_catalog.oid
          ) s (symbol, routine, unwritten)
          JOIN pg_catalog.pg_proc p ON p.oid = routine,
          LATERAL (SELECT pg_catalog.lower(pg_catalog.concat(p.prosrc, pg_catalog.pg_get_function_sqlbody(p.oid)))) b (body)
          WHERE p.oid >= '16384' AND (p.provolatile <> 'i' OR p.prolang <> ALL ('{12,13}'))""");

  private SymbolQuery() {}

  static Map<String, List<Long>> read(List<Row> rows) {
    return rows.stream()
        .collect(
            Collectors.groupingBy(
                row -> row.text(0), Collectors.mapping(row -> row.number(1), Collectors.toList())));
  }
}
