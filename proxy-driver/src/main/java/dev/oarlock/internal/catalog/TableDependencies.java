package dev.oarlock.internal.catalog;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a statement on a relation can set in motion. A partitioned table has that of its partitions.
 *
 * @param children the tables that inherit from it directly
 * @param parents its foreign keys
 * @param dependents the foreign keys that refer to it
 * @param defaults the routines that its column defaults call
 * @param checks the routines that its constraints and indexes call
 * @param policyRoutines the routines that its row security policies call
 * @param policyTables the relations that those policies read
 * @param indexed for an index, its table
 */
public record TableDependencies(
    List<Long> children,
    List<Trigger> triggers,
    List<Rule> rules,
    List<ForeignKey> parents,
    List<ForeignKey> dependents,
    List<Default> defaults,
    List<Long> checks,
    List<Long> policyRoutines,
    List<Long> policyTables,
    List<Long> indexed) {

  /** A routine that a default calls. A domain's default and a generated value have no column. */
  public record Default(@Nullable String column, long routine) {}

  /** What a trigger or rule reacts to. */
  public enum Event {
    INSERT,
    UPDATE,
    DELETE,
    TRUNCATE
  }

  /**
   * A trigger that is not disabled.
   *
   * @param columns those of UPDATE OF; empty for all
   * @param beforeEachRow whether it can change the row that is about to be stored
   * @param deferrable whether it can run as late as the commit
   */
  public record Trigger(
      String name,
      long routine,
      Set<Event> events,
      Set<String> columns,
      boolean beforeEachRow,
      boolean instead,
      boolean deferrable) {}

  /**
   * A rule on a write.
   *
   * @param instead whether it always replaces the write, unless the session is a replica
   */
  public record Rule(String name, Event event, boolean instead, String definition) {}

  /** What a foreign key does to the referring rows. */
  public enum Reaction {
    CHECK,
    CASCADE,
    /** SET NULL or SET DEFAULT. */
    SET
  }

  /** A foreign key from columns of a child table to columns of a parent table. */
  public record ForeignKey(
      String name,
      long child,
      List<String> childColumns,
      long parent,
      List<String> parentColumns,
      Reaction onUpdate,
      Reaction onDelete) {}
}
