package dev.oarlock.internal.catalog;

import dev.oarlock.internal.postgres.NameList;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.text.SqlText;
import java.util.Collection;
import java.util.Objects;
import java.util.stream.Collectors;

/** Reads routines by their oids. */
final class RoutineQuery {
  private static final String QUERY =
      SqlText.builtIn(
          """
      SELECT p.oid, n.nspname, p.proname, l.lanname,
             CASE WHEN p.oid < '16384' THEN ''
                  ELSE coalesce(pg_catalog.pg_get_function_sqlbody(p.oid), p.prosrc) END,
             p.prosqlbody IS NOT NULL, p.oid < '16384', p.provolatile = 'v', p.prokind = ANY ('{a,w}'),
             (SELECT pg_catalog.substr(s, 13) FROM pg_catalog.unnest(p.proconfig) s WHERE s ^@ 'search_path='),
             CASE WHEN p.prosecdef THEN pg_catalog.pg_get_userbyid(p.proowner) END,
             (SELECT e.extname FROM pg_catalog.pg_depend d JOIN pg_catalog.pg_extension e ON e.oid = d.refobjid
              WHERE d.classid = p.tableoid AND d.objid = p.oid AND d.deptype = 'e'),
             (SELECT pg_catalog.string_agg(pg_catalog.concat(d.refobjid), ',') FROM pg_catalog.pg_depend d
              WHERE d.classid = p.tableoid AND d.objid = p.oid AND d.refclassid = p.tableoid),
             EXISTS (SELECT FROM pg_catalog.unnest(p.proconfig) s WHERE s ^@ 'session_replication_role=')
      FROM pg_catalog.pg_proc p
      JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
      JOIN pg_catalog.pg_language l ON l.oid = p.prolang
      WHERE p.oid = ANY ('{%s}')""");

  private RoutineQuery() {}

  static String sql(Collection<Long> oids) {
    return QUERY.formatted(oids.stream().map(String::valueOf).collect(Collectors.joining(", ")));
  }

  static Routine read(Row row) {
    String searchPath = row.nullable(9);
    String support = Objects.requireNonNullElse(row.nullable(12), "");
    return new Routine(
        row.number(0),
        new Name(row.text(1), row.text(2)),
        row.text(3),
        row.text(4),
        row.flag(5),
        row.flag(6),
        row.flag(7),
        row.flag(8),
        searchPath == null ? null : NameList.parse(searchPath),
        row.flag(13),
        row.nullable(10),
        row.nullable(11),
        NameList.parse(support).stream().map(Long::valueOf).toList());
  }
}
