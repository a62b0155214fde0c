package dev.oarlock.internal.store.jvm;

import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.RowProbe;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.postgres.RowQueries;
import dev.oarlock.internal.postgres.Server;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;

/** Asks the server who has a row, among the connections that have written without listing keys. */
final class RowLockProbe implements RowProbe {
  private final Server server;
  private final ConnectionCatalog catalog;
  private final LockOwner owner;
  private final Relation table;

  RowLockProbe(Server server, ConnectionCatalog catalog, LockOwner owner, Relation table) {
    this.server = server;
    this.catalog = catalog;
    this.owner = owner;
    this.table = table;
  }

  @Override
  public List<Grant> holders(TableLocks locks, Claim claim, List<Grant> suspects) {
    return examine(locks, claim, suspects).holders();
  }

  @Override
  public Finding examine(TableLocks locks, Claim claim, List<Grant> suspects) {
    RecordKey record = (RecordKey) Objects.requireNonNull(claim.record());
    RowQueries rows;
    RowQueries.Probe probe;
    try {
      rows = catalog.rowsOf(table, record.definition());
      probe = rows.probe(server, record, claim.recordMode(), table.has(Relation.Flag.ROW_SECURITY));
    } catch (SQLException cannotTell) {
      return new Finding(suspects, false);
    }
    if (probe.locked()) {
      return lockersAmong(suspects, claim, probe);
    }
    // A mirrored lock loses nothing by going ahead, since the server enforces it too.
    if (!claim.isApplicationLock()) {
      return Finding.NOBODY;
    }
    if (probe.visible() && record.definition().isUnique()) {
      // Should this connection roll its own insert back, a running one could go on to take the key.
      List<Grant> inserts =
          those(suspects, suspect -> suspect.claim().scope() == Claim.Scope.NEW_RECORDS);
      return !inserts.isEmpty() && rows.mayBeUndone(server.backend(), record)
          ? new Finding(inserts, false)
          : Finding.NOBODY;
    }
    boolean mayBeHidden = table.has(Relation.Flag.ROW_SECURITY);
    return new Finding(
        those(suspects, suspect -> mayBeHidden || suspect.claim().scope().mayHideKeys()), false);
  }

  private Finding lockersAmong(List<Grant> suspects, Claim claim, RowQueries.Probe probe) {
    int self = owner.identity().process();
    List<Grant> lockers = probe.lockersAmong(suspects, RowLockProbe::processOf, self);
    boolean isGuess =
        !probe.lockers().contains(lockers.isEmpty() ? self : processOf(lockers.get(0)));
    // Behind a pooler, a pid that is not found rules nobody out.
    if (isGuess && !suspects.stream().allMatch(s -> s.owner().identity().ownsBackend())) {
      return new Finding(suspects, true);
    }
    if (!lockers.isEmpty()) {
      return new Finding(lockers, isGuess);
    }
    // It is this connection's own. If that is by deleting it, a running insert may take its key.
    return new Finding(
        those(
            suspects,
            s -> claim.isApplicationLock() && s.claim().scope() == Claim.Scope.NEW_RECORDS),
        false);
  }

  private static List<Grant> those(List<Grant> suspects, Predicate<Grant> test) {
    return suspects.stream().filter(test).toList();
  }

  private static int processOf(Grant suspect) {
    return suspect.owner().identity().process();
  }
}
