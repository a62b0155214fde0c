package dev.oarlock.internal.key;

import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.sql.text.SqlText;
import java.util.List;
import java.util.stream.Collectors;

/** The columns that name a table's records. Immutable. */
public final class KeyDefinition implements RecordId.Numbering {
  private final List<KeyColumn> columns;
  private final List<String> columnNames;
  private final boolean unique;
  private final String space;
  private final boolean printedOtherwise;

  /** A key is unique if the server never lets two rows share it, not even inside a transaction. */
  public KeyDefinition(List<KeyColumn> columns, boolean unique) {
    this.columns = List.copyOf(columns);
    this.columnNames = columns.stream().map(KeyColumn::name).toList();
    this.unique = unique;
    this.printedOtherwise =
        columns.stream()
            .map(KeyColumn::type)
            .anyMatch(
                type ->
                    type.family() == Family.OPAQUE && type.has(KeyType.Trait.PRINTED_OTHERWISE));
    this.space =
        columns.stream().map(KeyColumn::identity).collect(Collectors.joining(",")).intern();
  }

  public List<KeyColumn> columns() {
    return columns;
  }

  public List<String> columnNames() {
    return columnNames;
  }

  public boolean isUnique() {
    return unique;
  }

  /** Whether a column is known by its text alone, and this session prints that in its own way. */
  public boolean isPrintedOtherwise() {
    return printedOtherwise;
  }

  /** Makes a key of the canonical value of each column. */
  public RecordKey keyOf(List<Object> canonical) {
    return new RecordKey(this, canonical.size() == 1 ? canonical.get(0) : List.copyOf(canonical));
  }

  /** The same for a key of one column. */
  public RecordKey keyOfOne(Object canonical) {
    return new RecordKey(this, canonical);
  }

  @Override
  public RecordKey record(long number) {
    return keyOfOne(number);
  }

  /** Whether the record is named by these same columns. */
  public boolean names(RecordId record) {
    return space.equals(record.space());
  }

  String space() {
    return space;
  }

  @Override
  public String toString() {
    return columnNames.stream()
        .map(SqlText::displayName)
        .collect(Collectors.joining(", ", "(", ")"));
  }
}
