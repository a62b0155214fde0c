package dev.oarlock.internal.catalog;

import dev.oarlock.internal.catalog.NameQuery.Candidate;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.text.SqlText;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The role and search path from which a connection sees the catalogue.
 *
 * @param schemas the effective path, with the system and temporary schemas in their places
 * @param printsMoneyAsC whether lc_monetary prints as the locale C does
 * @param roundsFloats whether extra_float_digits cuts them short
 */
record Viewpoint(
    String role,
    List<String> schemas,
    boolean printsMoneyAsC,
    boolean quotesAllNames,
    boolean roundsFloats,
    boolean maySetConfig) {
  static final String SQL =
      """
      SELECT current_user, pg_catalog.unnest(pg_catalog.current_schemas(true)),
             pg_catalog.concat(CAST(1234567 AS pg_catalog.money), CAST(CAST('-1' AS pg_catalog.int4) AS pg_catalog.money)),
             pg_catalog.current_setting('quote_all_identifiers'), pg_catalog.current_setting('extra_float_digits'),
             pg_catalog.has_function_privilege('pg_catalog.set_config(pg_catalog.text, pg_catalog.text, pg_catalog.bool)', 'EXECUTE')""";

  static Viewpoint read(List<Row> rows) {
    Row first = rows.get(0);
    return new Viewpoint(
        first.text(0),
        rows.stream().map(row -> row.text(1)).toList(),
        first.text(2).equals("$1,234,567.00-$1.00"),
        first.text(3).equals("on"),
        first.integer(4) < 1,
        first.flag(5));
  }

  /** Whether the name of a table or another object is printed as under the default settings. */
  boolean printsNamesAsUsual() {
    return !quotesAllNames
        && schemas.stream()
            .filter(schema -> !schema.startsWith("pg_temp_"))
            .toList()
            .equals(List.of("pg_catalog", "public"));
  }

  /**
   * SQL for the same path with pg_catalog first. A temporary schema that leads does so unlisted.
   */
  String pathWithSystemFirst() {
    return Stream.concat(
            Stream.of("pg_catalog"),
            schemas.stream()
                .dropWhile(schema -> schema.startsWith("pg_temp_"))
                .map(schema -> schema.startsWith("pg_temp_") ? "pg_temp" : schema))
        .map(SqlText::literal)
        .collect(Collectors.joining(", "));
  }

  boolean hasTemporarySchema() {
    return schemas.stream().anyMatch(schema -> schema.startsWith("pg_temp_"));
  }

  /** The candidates that a name can reach, in the order in which the server tries them. */
  List<Candidate> reachable(Name name, SearchPath path, List<Candidate> candidates) {
    List<String> order;
    if (name.schema() != null) {
      order = List.of(name.schema());
    } else if (path instanceof SearchPath.Listed listed) {
      order = withImplicitSchemas(listed.schemas());
    } else if (path instanceof SearchPath.Session) {
      order = schemas;
    } else {
      return candidates;
    }
    return order.stream()
        .flatMap(schema -> candidates.stream().filter(found -> isIn(schema, found)))
        .toList();
  }

  private List<String> withImplicitSchemas(List<String> listed) {
    return Stream.concat(
            Stream.of("pg_temp", "pg_catalog").filter(schema -> !listed.contains(schema)),
            listed.stream().map(schema -> schema.equals("$user") ? role : schema))
        .toList();
  }

  private static boolean isIn(String schema, Candidate candidate) {
    return schema.equals("pg_temp")
        ? candidate.schema().startsWith("pg_temp_")
        : candidate.schema().equals(schema);
  }
}
