package dev.oarlock.internal.catalog;

import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.sql.text.SqlText;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Finds everything that goes by some names, in every schema, and lists tables. */
final class NameQuery {
  /** A relation or routine of that name. */
  record Candidate(long oid, boolean routine, String schema, boolean schemaUsable) {}

  private static final String QUERY =
      SqlText.builtIn(
          """
      SELECT o.name, o.oid, o.routine, n.nspname, pg_catalog.has_schema_privilege(n.oid, 'USAGE')
      FROM (SELECT relname, oid, false, relnamespace FROM pg_catalog.pg_class WHERE relname = ANY (%1$s)
            UNION ALL
            SELECT proname, oid, true, pronamespace FROM pg_catalog.pg_proc WHERE proname = ANY (%1$s)
           ) o (name, oid, routine, schema)
      JOIN pg_catalog.pg_namespace n ON n.oid = o.schema
      WHERE NOT pg_catalog.pg_is_other_temp_schema(n.oid)""");

  /** The schema and name of each table that can be locked. */
  static final String ALL_TABLES =
      SqlText.builtIn(
          """
        SELECT n.nspname, c.relname FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.relkind = ANY ('{r,p,f}') AND c.oid >= '16384' AND c.relpersistence <> 't' AND NOT c.relispartition
        ORDER BY 1, 2""");

  private NameQuery() {}

  /** The oids of a schema's tables. */
  static String tablesIn(String schema) {
    return SqlText.builtIn(
            """
        SELECT c.oid FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.relkind = ANY ('{r,p,f}') AND n.nspname = %s""")
        .formatted(SqlText.literal(schema));
  }

  static String sql(Collection<String> names) {
    return QUERY.formatted(
        names.stream()
            .map(SqlText::literal)
            .collect(Collectors.joining(", ", "CAST(ARRAY[", "] AS pg_catalog.name[])")));
  }

  static Map<String, List<Candidate>> read(Collection<String> names, List<Row> rows) {
    Map<String, List<Candidate>> found = new HashMap<>();
    names.forEach(name -> found.put(name, new ArrayList<>()));
    for (Row row : rows) {
      found
          .computeIfAbsent(row.text(0), name -> new ArrayList<>())
          .add(new Candidate(row.number(1), row.flag(2), row.text(3), row.flag(4)));
    }
    return found;
  }
}
