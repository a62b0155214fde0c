package dev.oarlock.internal.lostupdate.statement;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.Operands;
import dev.oarlock.internal.plan.Parameters;
import dev.oarlock.internal.sql.shape.Filter;
import dev.oarlock.internal.sql.shape.Operand;
import dev.oarlock.internal.sql.text.Tokens;
import dev.oarlock.internal.updatelock.Rows;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Where in a statement the values stand that say which rows it is about. Immutable. */
public final class RowsPattern {
  static final RowsPattern UNKNOWN = new RowsPattern(null, List.of(), false);

  /** Past this many, keys and values are not worth listing. */
  public static final int MOST_KEYS = 1000;

  /** Of an insert with more columns than this, only those that some condition has named count. */
  private static final int MOST_COLUMNS = 8;

  private static final int MOST_NAMES = 10_000;
  private static final Set<String> NAMED_IN_CONDITIONS = ConcurrentHashMap.newKeySet();

  private record Column(KeyColumn column, List<Operand> operands) {}

  private final @Nullable KeyDefinition key;
  private final List<Column> columns;
  private final boolean exact;

  /** Set in the usual case of a key of one column, equal to one value, and nothing else. */
  private final @Nullable Operand sole;

  private RowsPattern(@Nullable KeyDefinition key, List<Column> columns, boolean exact) {
    this.key = key;
    this.columns = columns;
    this.exact = exact;
    Column only =
        columns.size() == 1 && columns.get(0).operands.size() == 1 ? columns.get(0) : null;
    this.sole =
        only != null && key != null && key.columnNames().equals(List.of(only.column.name()))
            ? only.operands.get(0)
            : null;
  }

  static RowsPattern of(Relation table, @Nullable KeyDefinition key, Filter filter) {
    Map<String, Column> columns = new LinkedHashMap<>();
    boolean exact = !filter.residual();
    for (Filter.Match match : filter.matches()) {
      // Of rows of values, each column is listed apart, which makes for more rows.
      exact &= match.columns().size() == 1 || match.rows().size() == 1;
      for (int i = 0; i < match.columns().size(); i++) {
        int position = i;
        KeyColumn column = table.column(match.columns().get(i));
        if (column == null || columns.containsKey(column.name())) {
          exact = false;
        } else {
          columns.put(
              column.name(),
              new Column(column, match.rows().stream().map(row -> row.get(position)).toList()));
        }
      }
    }
    if (NAMED_IN_CONDITIONS.size() < MOST_NAMES) {
      NAMED_IN_CONDITIONS.addAll(columns.keySet());
    }
    return new RowsPattern(key, List.copyOf(columns.values()), exact);
  }

  /**
   * The row that an INSERT gives these values.
   *
   * @param arbiter if set, it is the row that an upsert finds by these of the columns
   */
  static RowsPattern ofRow(
      Relation table,
      @Nullable KeyDefinition key,
      List<String> names,
      List<Operand> row,
      @Nullable List<String> arbiter) {
    List<Column> columns = new ArrayList<>();
    for (int i = 0; i < Math.min(names.size(), row.size()); i++) {
      KeyColumn column =
          arbiter == null || arbiter.contains(names.get(i)) ? table.column(names.get(i)) : null;
      if (column != null && !(row.get(i) instanceof Operand.Computed)) {
        columns.add(new Column(column, List.of(row.get(i))));
      }
    }
    return new RowsPattern(
        key, columns, arbiter != null && !arbiter.isEmpty() && columns.size() == arbiter.size());
  }

  public Rows resolve(Tokens tokens, Parameters parameters) {
    if (this == UNKNOWN) {
      return Rows.UNKNOWN;
    }
    Object soleKey =
        sole == null
            ? null
            : columns.get(0).column.canonical(Operands.value(sole, tokens, parameters));
    if (soleKey != null && key != null) {
      return new Rows(Set.of(key.keyOfOne(soleKey)), Map.of(), exact);
    }
    Map<String, List<Object>> canonical = new HashMap<>(2);
    Map<String, Set<Long>> hashes = new HashMap<>(2 * columns.size());
    boolean takesAll =
        exact || columns.size() <= MOST_COLUMNS || NAMED_IN_CONDITIONS.size() >= MOST_NAMES;
    for (Column column : columns) {
      if (takesAll || NAMED_IN_CONDITIONS.contains(column.column.name()) || isInKey(column)) {
        resolve(column, tokens, parameters, canonical, hashes);
      }
    }
    return new Rows(keysOf(canonical), hashes, exact && hashes.size() == columns.size());
  }

  /** A value whose canonical form only the server knows still equals itself. */
  private void resolve(
      Column column,
      Tokens tokens,
      Parameters parameters,
      Map<String, List<Object>> canonical,
      Map<String, Set<Long>> hashes) {
    Object plain =
        column.operands.size() == 1
            ? column.column.canonical(Operands.value(column.operands.get(0), tokens, parameters))
            : null;
    if (plain != null) {
      hashes.put(column.column.name(), Set.of(Rows.hash(plain)));
      if (isInKey(column)) {
        canonical.put(column.column.name(), List.of(plain));
      }
      return;
    }
    List<Object> values = new ArrayList<>(column.operands.size());
    boolean allCanonical = true;
    for (Operand operand : column.operands) {
      for (Object value : Operands.values(operand, column.column, tokens, parameters)) {
        Object given =
            value == null && operand instanceof Operand.Cast cast
                ? Operands.value(cast.value(), tokens, parameters)
                : value;
        if (given == null || values.size() >= MOST_KEYS || given instanceof Object[]) {
          return;
        }
        Object form = column.column.canonical(value);
        allCanonical &= form != null;
        values.add(form != null ? form : given);
      }
    }
    hashes.put(
        column.column.name(),
        values.size() == 1
            ? Set.of(Rows.hash(values.get(0)))
            : values.stream().map(Rows::hash).collect(Collectors.toSet()));
    if (allCanonical && isInKey(column)) {
      canonical.put(column.column.name(), values);
    }
  }

  private boolean isInKey(Column column) {
    return key != null && key.columnNames().contains(column.column.name());
  }

  private @Nullable Set<RecordKey> keysOf(Map<String, List<Object>> canonical) {
    if (key == null || !canonical.keySet().containsAll(key.columnNames())) {
      return null;
    }
    List<List<Object>> keys = List.of(List.of());
    for (String name : key.columnNames()) {
      List<Object> values = Objects.requireNonNull(canonical.get(name));
      if ((long) keys.size() * values.size() > MOST_KEYS) {
        return null;
      }
      List<List<Object>> longer = new ArrayList<>();
      for (List<Object> start : keys) {
        for (Object value : values) {
          List<Object> next = new ArrayList<>(start);
          next.add(value);
          longer.add(next);
        }
      }
      keys = longer;
    }
    return keys.size() == 1
        ? Set.of(key.keyOf(keys.get(0)))
        : Set.copyOf(keys.stream().map(key::keyOf).toList());
  }
}
