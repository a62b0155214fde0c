package dev.oarlock.internal.applock;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.plan.Participants;
import dev.oarlock.internal.store.LockAcquirer;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/** The table locks of a save at table granularity. */
public final class SaveLocks {
  public static final Claim WHOLE_TABLE = Claim.onTable(Claim.Kind.APPLICATION, TableMode.WRITE);

  private SaveLocks() {}

  /**
   * The tables to lock, in the one order that all connections use, so that saves cannot deadlock.
   */
  public static List<Participants.Participant> tablesFor(
      Collection<Participants> all, OpenTables tables) throws SQLException {
    return tablesFor(all, tables, List.of());
  }

  /** The same for a statement that has not run, and so has yet to use the tables that it reads. */
  public static List<Participants.Participant> tablesFor(
      Collection<Participants> all, OpenTables tables, List<Relation> read) throws SQLException {
    Map<Long, Participants.Participant> ordered = new TreeMap<>();
    BiConsumer<Relation, Participants.Participant> add =
        (table, participant) -> {
          if (table.isShared() && (participant.written() || !tables.isReadOnly(table))) {
            ordered.putIfAbsent(table.lockId(), participant);
          }
        };
    all.forEach(participants -> participants.tables().forEach(p -> add.accept(p.table(), p)));
    if (!all.stream().allMatch(Participants::smart)) {
      String reason = "open on this connection, and a participant has smart_filemode off";
      Stream.concat(tables.everUsed().stream(), read.stream())
          .forEach(table -> add.accept(table, new Participants.Participant(table, false, reason)));
    }
    return List.copyOf(ordered.values());
  }

  /** Locks the tables in order. If one cannot be had, none is kept. */
  public static List<Grant> acquire(
      List<Relation> ordered, long waitNanos, LockAcquirer acquirer, Operation operation)
      throws SQLException {
    List<Grant> grants = new ArrayList<>();
    try {
      for (Relation table : ordered) {
        grants.add(acquirer.acquire(table, WHOLE_TABLE, waitNanos, operation));
      }
      return grants;
    } catch (SQLException | RuntimeException e) {
      grants.forEach(Grant::release);
      throw e;
    }
  }
}
