package dev.oarlock.compat.oracle;

import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * A table or view that statements are aimed at.
 *
 * @param sql how a statement names it
 * @param tables the base tables that hold its rows, as EXPLAIN LOCKS names them
 * @param reaches the tables that triggers, rules, cascades and defaults may then write
 */
record Target(
    String sql,
    List<String> tables,
    Key key,
    List<String> keyColumns,
    Set<Trait> traits,
    Map<Event, List<String>> reaches) {

  enum Trait {
    VIEW,
    /** It shows only some rows of its table. */
    PARTIAL,
    KEYLESS,
    /** Its key is generated from the column n. */
    GENERATED_KEY,
    UNIQUE_N,
    /** The server allows it no upsert, no MERGE and no place in a WITH item. */
    RULED
  }

  enum Event {
    INSERT_DEFAULTS,
    UPDATE,
    UPDATE_KEY,
    DELETE
  }

  static Target table(String sql, Key key, String... keyColumns) {
    String table = sql.contains(".") ? sql : "public." + sql;
    return new Target(sql, List.of(table), key, List.of(keyColumns), Set.of(), Map.of());
  }

  static Target table(String sql) {
    return table(sql, Key.INTEGER, "id");
  }

  Target over(String... baseTables) {
    return new Target(sql, List.of(baseTables), key, keyColumns, traits, reaches);
  }

  Target with(Trait first, Trait... rest) {
    return new Target(sql, tables, key, keyColumns, EnumSet.of(first, rest), reaches);
  }

  Target on(Event event, String... written) {
    Map<Event, List<String>> more = new EnumMap<>(Event.class);
    more.putAll(reaches);
    more.put(event, List.of(written));
    return new Target(sql, tables, key, keyColumns, traits, more);
  }

  boolean is(Trait trait) {
    return traits.contains(trait);
  }

  /** What a statement calls it when it has no alias. */
  String bareName() {
    return sql.substring(sql.indexOf('.') + 1);
  }
}
