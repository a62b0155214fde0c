package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.database.Owner;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.RowProbe;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.postgres.RowQueries;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;

/** Asks the server who has a row, among the connections that have written without listing keys. */
final class Prober implements RowProbe {
  private final Link link;
  private final Relation table;

  Prober(Link link, Relation table) {
    this.link = link;
    this.table = table;
  }

  @Override
  public List<Grant> holders(TableLocks locks, Claim claim, List<Grant> suspects) {
    RecordKey record = (RecordKey) Objects.requireNonNull(claim.record());
    RowQueries.Probe probe;
    try {
      probe =
          link.rowsOf(table, record.definition()).probe(link.server, record, claim.recordMode());
    } catch (SQLException cannotTell) {
      return suspects;
    }
    if (probe.locked()) {
      // A side connection also finds the row locked when it is this connection's own.
      if (probe.locker() == link.owner.process()) {
        // If that is by deleting it, a running insert may be about to take its key.
        return suspects.stream()
            .filter(suspect -> claim.isOwn() && suspect.claim().scope() == Claim.Scope.NEW_RECORDS)
            .toList();
      }
      List<Grant> named =
          suspects.stream()
              .filter(
                  suspect ->
                      probe.locker() != 0 && Owner.of(suspect.owner()).process() == probe.locker())
              .toList();
      return named.isEmpty() ? suspects : named;
    }
    // A standard lock loses nothing by going ahead, since the server enforces it too.
    if (!claim.isOwn() || (probe.visible() && record.definition().isUnique())) {
      return List.of();
    }
    boolean mayBeHidden = table.has(Relation.Flag.ROW_SECURITY);
    return suspects.stream()
        .filter(suspect -> mayBeHidden || suspect.claim().scope().mayHideKeys())
        .toList();
  }
}
