package dev.oarlock.internal.catalog;

import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.text.SqlText;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A table, view or other relation. Immutable.
 *
 * @param lockId the oid of the table that its locks belong to: a partition's root, else its own
 * @param lockName that table as {@code schema.table}
 * @param root the schema and name of that table, under which its settings are found
 * @param columns in the order that an INSERT without a column list uses
 * @param generatedColumns for each, the names in its expression
 * @param key the primary key, else a unique index on NOT NULL columns
 * @param query a view's definition
 */
public record Relation(
    long oid,
    Name name,
    Kind kind,
    long lockId,
    String lockName,
    Name root,
    Set<Flag> flags,
    List<KeyColumn> columns,
    Map<String, Set<String>> generatedColumns,
    @Nullable KeyDefinition key,
    @Nullable String query,
    TableDependencies dependencies) {

  /** What a relation is, as far as locks go. */
  public enum Kind {
    /** Also a foreign table. */
    TABLE,
    PARTITIONED_TABLE,
    VIEW,
    /** A materialized view, an index, a sequence or a type. */
    OTHER
  }

  /** What else is true of a relation, for the connection's current role. */
  public enum Flag {
    TEMPORARY,
    BUILT_IN,
    /** Row security hides some of its rows. */
    ROW_SECURITY,
    /** Its policies may let a statement change rows that it could not if it also read a column. */
    READING_NARROWS,
    /** The role may name it, which takes the use of its schema. */
    MAY_NAME,
    /** The role may name its root and read the system columns there. */
    MAY_INSPECT,
    /** The role may read or write some of it. */
    MAY_USE,
    MAY_READ_TABLE,
    /** The role could run SELECT FOR UPDATE. */
    MAY_LOCK_ROWS,
    /** The role could run LOCK TABLE in any mode. */
    MAY_LOCK_TABLE,
    /** The role may read each column of the key. */
    MAY_READ_KEY
  }

  public boolean has(Flag flag) {
    return flags.contains(flag);
  }

  public boolean isTable() {
    return kind == Kind.TABLE || kind == Kind.PARTITIONED_TABLE;
  }

  /** Whether it is a table of the application that other connections can reach too. */
  public boolean isShared() {
    return isTable() && !has(Flag.TEMPORARY) && !has(Flag.BUILT_IN);
  }

  public @Nullable KeyColumn column(String columnName) {
    return columns.stream().filter(c -> c.name().equals(columnName)).findFirst().orElse(null);
  }

  /** SQL for a NULL that has a column's type and collation. */
  public String typedNull(String columnName) {
    return "(CAST(NULL AS %s)).%s"
        .formatted(QualifiedNames.quoted(name), SqlText.identifier(columnName));
  }

  /**
   * How to name it after FROM, so as to reach its partitions but no table that inherits from it.
   */
  public String fromItem() {
    return (kind == Kind.TABLE ? "ONLY " : "") + QualifiedNames.quoted(name);
  }

  /** About how much memory it takes. */
  int bytes() {
    int parts =
        columns.size()
            + dependencies.triggers().size()
            + dependencies.parents().size()
            + dependencies.dependents().size();
    int text = dependencies.rules().stream().mapToInt(rule -> rule.definition().length()).sum();
    return 1000 + 400 * parts + text + (query == null ? 0 : query.length());
  }
}
