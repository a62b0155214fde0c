package dev.oarlock.internal.plan;

import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeyType;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.sql.shape.Filter;
import dev.oarlock.internal.sql.shape.Operand;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Where in a statement the keys of its rows are to be found. Immutable. */
public final class KeySource {
  /** Past this many, keys are not worth listing: the statement is treated as having none. */
  public static final int MOST_KEYS = 4096;

  /** Rows of operands, in which {@code operandAt[i]} is for the key's column i, or is -1. */
  @SuppressWarnings("ArrayRecordComponent")
  // Private, and never compared.
  private record Part(int[] operandAt, List<List<Operand>> rows) {}

  private final KeyDefinition key;
  private final List<Part> parts;
  private final boolean exact;

  /** Set in the usual case of one column and one parameter or literal. */
  private final @Nullable Operand sole;

  private final KeyColumn firstColumn;

  private KeySource(KeyDefinition key, List<Part> parts, boolean exact) {
    this.key = key;
    this.parts = parts;
    this.exact = exact;
    this.firstColumn = key.columns().get(0);
    Part first = parts.get(0);
    Operand operand =
        key.columns().size() == 1 && first.rows.size() == 1
            ? first.rows.get(0).get(first.operandAt[0])
            : null;
    this.sole =
        operand instanceof Operand.Parameter || operand instanceof Operand.Literal ? operand : null;
  }

  /** Returns null unless the filter fixes each column of the key. */
  static @Nullable KeySource of(KeyDefinition key, Filter filter, ColumnMapping columnMapping) {
    Set<String> open = new HashSet<>(key.columnNames());
    List<Part> parts = new ArrayList<>();
    boolean exact = !filter.residual() && !columnMapping.narrowed();
    for (Filter.Match match : filter.matches()) {
      int before = open.size();
      int[] operandAt = positions(key, match.columns(), columnMapping, open);
      if (open.size() < before) {
        parts.add(new Part(operandAt, match.rows()));
      }
      exact &= before - open.size() == match.columns().size();
    }
    return open.isEmpty() && isComparedAsUsual(key) ? new KeySource(key, parts, exact) : null;
  }

  /** Whether a value that a statement gives for the key finds only the record of that key. */
  static boolean isComparedAsUsual(KeyDefinition key) {
    return !has(key, KeyType.Trait.CUSTOM_EQUALITY) && !has(key, KeyType.Trait.CUSTOM_CAST);
  }

  private static boolean has(KeyDefinition key, KeyType.Trait trait) {
    return key.columns().stream().anyMatch(column -> column.type().has(trait));
  }

  /** Returns null unless the values have each column of the key. */
  static @Nullable KeySource of(
      KeyDefinition key,
      List<String> columns,
      List<List<Operand>> rows,
      ColumnMapping columnMapping,
      boolean exact) {
    Set<String> open = new HashSet<>(key.columnNames());
    Part part = new Part(positions(key, columns, columnMapping, open), rows);
    int needed = Arrays.stream(part.operandAt).max().orElseThrow() + 1;
    boolean complete =
        open.isEmpty()
            && !has(key, KeyType.Trait.CUSTOM_CAST)
            && rows.stream()
                .allMatch(
                    row ->
                        row.size() >= needed
                            && Arrays.stream(part.operandAt)
                                .noneMatch(i -> row.get(i) instanceof Operand.Computed));
    return complete ? new KeySource(key, List.of(part), exact) : null;
  }

  private static int[] positions(
      KeyDefinition key, List<String> names, ColumnMapping columnMapping, Set<String> open) {
    int[] operandAt = new int[key.columns().size()];
    Arrays.fill(operandAt, -1);
    for (int i = 0; i < names.size(); i++) {
      String column = columnMapping.columns().get(names.get(i));
      if (open.remove(column)) {
        operandAt[key.columnNames().indexOf(column)] = i;
      }
    }
    return operandAt;
  }

  /**
   * Whether the statement acts on each of these records that exists, rather than on some of them.
   */
  public boolean isExact() {
    return exact;
  }

  /** The keys of each entry, or null if any are not certain, or they are too many in all. */
  public @Nullable List<List<RecordKey>> keysOfEach(List<? extends Planner.Entry> entries) {
    List<List<RecordKey>> each = new ArrayList<>(Math.min(entries.size(), MOST_KEYS));
    int total = 0;
    for (Planner.Entry entry : entries) {
      List<RecordKey> keys = keys(entry);
      if (keys == null || (total += keys.size()) > MOST_KEYS) {
        return null;
      }
      each.add(keys);
    }
    return each;
  }

  public @Nullable List<RecordKey> keys(Planner.Entry entry) {
    return keys(entry.sql().tokens(), entry.parameters());
  }

  /** The distinct keys for one execution, or null if they are not certain or too many. */
  @Nullable List<RecordKey> keys(Tokens tokens, Parameters parameters) {
    if (sole == null) {
      return combinations(tokens, parameters);
    }
    Object canonical = firstColumn.canonical(Operands.value(sole, tokens, parameters));
    return canonical == null ? null : List.of(key.keyOfOne(canonical));
  }

  private @Nullable List<RecordKey> combinations(Tokens tokens, Parameters parameters) {
    List<Object[]> partial = Collections.singletonList(new Object[key.columns().size()]);
    for (Part part : parts) {
      List<Object[]> extended = new ArrayList<>();
      for (Object[] known : partial) {
        for (List<Operand> row : part.rows) {
          if (!extend(known, 0, part, row, tokens, parameters, extended)
              || extended.size() > MOST_KEYS) {
            return null;
          }
        }
      }
      partial = extended;
    }
    if (partial.size() == 1) {
      return List.of(key.keyOf(Arrays.asList(partial.get(0))));
    }
    return partial.stream().map(values -> key.keyOf(Arrays.asList(values))).distinct().toList();
  }

  /** Fills in the part's columns from the given one on, once for each element of an array. */
  private boolean extend(
      Object[] known,
      int column,
      Part part,
      List<Operand> row,
      Tokens tokens,
      Parameters parameters,
      List<Object[]> into) {
    if (column == known.length) {
      return into.add(known);
    }
    if (part.operandAt[column] < 0) {
      return extend(known, column + 1, part, row, tokens, parameters, into);
    }
    KeyColumn keyColumn = key.columns().get(column);
    for (Object value :
        Operands.values(row.get(part.operandAt[column]), keyColumn, tokens, parameters)) {
      Object canonical = keyColumn.canonical(value);
      if (canonical == null || into.size() > MOST_KEYS) {
        return false;
      }
      Object[] more = known.clone();
      more[column] = canonical;
      if (!extend(more, column + 1, part, row, tokens, parameters, into)) {
        return false;
      }
    }
    return true;
  }
}
