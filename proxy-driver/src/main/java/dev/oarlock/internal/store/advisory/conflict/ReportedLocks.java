package dev.oarlock.internal.store.advisory.conflict;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.lock.LockRefusedException.Reason;
import dev.oarlock.internal.lock.LockRefusedException.Step;
import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.lock.ReportedLock;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.store.advisory.format.EncodedRecordId;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.PendingClaim;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.store.advisory.server.AdvisoryContext;
import dev.oarlock.internal.store.advisory.server.BackendLocks;
import dev.oarlock.internal.store.advisory.server.LockSnapshot;
import dev.oarlock.internal.store.advisory.server.ObservedLock;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** Turns what a snapshot shows into the entries that errors and reports are made of. */
public final class ReportedLocks {
  private final AdvisoryContext context;
  private final LockSnapshot snapshot;
  private final LockManager tables = new LockManager();
  private final Map<BackendLocks, ConnectionEntry> owners = new HashMap<>();

  public ReportedLocks(AdvisoryContext context, LockSnapshot snapshot) {
    this.context = context;
    this.snapshot = snapshot;
  }

  /** The owner itself if it is in this JVM. */
  public LockOwner ownerOf(BackendLocks backendLocks) {
    return connectionOf(backendLocks).owner();
  }

  ConnectionEntry connectionOf(BackendLocks backendLocks) {
    return owners.computeIfAbsent(
        backendLocks,
        key -> {
          for (ConnectionEntry local : context.database().connections()) {
            if (backendLocks.pid != 0
                && local.process() == backendLocks.pid
                && backendLocks.startedAt(local.backend().started())) {
              return local;
            }
          }
          return backendLocks.asOwner(context.backendInfo().identity());
        });
  }

  TableLocks table(long id) throws SQLException {
    Relation table = id == LockTag.EVERY_TABLE ? null : context.catalog().relation(id);
    // Its maker may not have committed yet.
    return tables.table(
        id, table != null ? table.lockName() : id == LockTag.EVERY_TABLE ? "*" : "#" + id);
  }

  LockEntry of(ObservedLock observed, long table, Claim shown) throws SQLException {
    boolean waiting = observed.phase() == LockTag.Phase.WANTED;
    Instant since =
        observed
            .backendLocks()
            .statusTag(StatusTag.TICKET)
            .filter(ticket -> waiting)
            .map(
                ticket ->
                    Instant.ofEpochMilli(snapshot.nowMillis - (int) (snapshot.nowMillis - ticket)))
            .orElse(null);
    LockOwner owner = ownerOf(observed.backendLocks());
    return new ReportedLock(
        table(table), owner, shown, waiting, since, waiting ? owner.activity() : "");
  }

  private LockEntry of(PendingClaim pending, Blocker obstacle) throws SQLException {
    Claim held = obstacle.observed().claim();
    RecordId named = pending.asked().record();
    boolean same = named != null && Objects.equals(held.record(), pending.claim().record());
    return of(
        obstacle.observed(),
        tableOf(pending, obstacle),
        named != null && same ? EncodedRecordId.with(held, named) : held);
  }

  private static long tableOf(PendingClaim pending, Blocker obstacle) {
    return pending.table() != null ? pending.tableId() : obstacle.observed().table();
  }

  /** One for each backend. */
  List<LockEntry> of(ConflictCheck check) throws SQLException {
    Set<BackendLocks> seen = new HashSet<>();
    List<LockEntry> entries = new ArrayList<>();
    for (Blocker obstacle : check.obstacles) {
      if (seen.add(obstacle.backendLocks())) {
        entries.add(of(check.pending, obstacle));
      }
    }
    return entries;
  }

  private LockEntry request(PendingClaim pending, Blocker obstacle) throws SQLException {
    return new ReportedLock(
        table(tableOf(pending, obstacle)),
        context.owner(),
        pending.asked(),
        true,
        null,
        context.owner().activity());
  }

  LockRefusedException refusal(Reason reason, PendingClaim pending, Blocker obstacle)
      throws SQLException {
    return new LockRefusedException(reason, request(pending, obstacle), of(pending, obstacle));
  }

  /** The others in the cycle are still waiting, so their edges are there to be read. */
  LockRefusedException deadlock(PendingClaim pending, Blocker obstacle) throws SQLException {
    LockEntry request = request(pending, obstacle);
    LockSnapshot all = context.readLocks(List.of(LockTag.EVERY_TABLE));
    ReportedLocks wider = new ReportedLocks(context, all);
    List<BackendLocks> path =
        all.backends.stream()
            .filter(backendLocks -> backendLocks.pid == obstacle.backendLocks().pid)
            .findFirst()
            .map(all::pathToSelf)
            .orElse(List.of());
    List<Step> cycle =
        new ArrayList<>(
            List.of(new Step(context.owner(), request, ownerOf(obstacle.backendLocks()))));
    for (int i = 0; i < path.size(); i++) {
      ObservedLock awaited = path.get(i).request();
      cycle.add(
          new Step(
              wider.ownerOf(path.get(i)),
              awaited == null ? null : wider.of(awaited, awaited.table(), awaited.claim()),
              i + 1 < path.size() ? wider.ownerOf(path.get(i + 1)) : context.owner()));
    }
    return new LockRefusedException(Reason.DEADLOCK, request, of(pending, obstacle), cycle);
  }
}
