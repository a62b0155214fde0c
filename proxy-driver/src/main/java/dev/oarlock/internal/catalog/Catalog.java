package dev.oarlock.internal.catalog;

import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.postgres.RowQueries;
import dev.oarlock.internal.sql.shape.Name;
import java.sql.SQLException;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Answers what a name means. */
public interface Catalog {
  /** The relations that a name may mean: at most one, unless the path is not fully known. */
  List<Relation> relations(Name name, SearchPath path) throws SQLException;

  /** All overloads of a routine on the path. */
  List<Routine> routines(Name name, SearchPath path) throws SQLException;

  /** Null if it has been dropped. */
  @Nullable Relation relation(long oid) throws SQLException;

  /** Null if it has been dropped. */
  @Nullable Routine routine(long oid) throws SQLException;

  /** The oids of the routines that a shape's symbols, or an implicit cast, may run. */
  List<Long> routinesBehind(Set<String> symbols) throws SQLException;

  /** The oids of the routines that DDL may run. */
  List<Long> eventTriggers() throws SQLException;

  /** Whether {@code session_replication_role} switches ordinary rules off. */
  boolean isReplica() throws SQLException;

  List<Relation> tablesIn(String schema) throws SQLException;

  /** Questions about the records of a table, in whichever of its partitions they are. */
  default RowQueries rowsOf(Relation table, KeyDefinition key) throws SQLException {
    Relation root = table.oid() == table.lockId() ? table : relation(table.lockId());
    return new RowQueries(Objects.requireNonNullElse(root, table).fromItem(), key);
  }

  /** Looks up many names in one round trip, ahead of the questions about each. */
  void prefetch(Collection<Name> names) throws SQLException;

  /** Forgets that a name meant nothing, so that the next question goes to the server. */
  void forget(Name name);

  /** A number that changes whenever an earlier answer may no longer hold. */
  long generation();

  /** Whether the end of the transaction, or a rollback in it, may change what names mean. */
  boolean hasUncommittedChanges();

  /** Whether some answer came from a snapshot that may be older than the latest DDL. */
  boolean mayBeOutdated();

  /** Whether that snapshot may lack DDL, or nobody has been able to look for any. */
  boolean mayMissDdl() throws SQLException;
}
