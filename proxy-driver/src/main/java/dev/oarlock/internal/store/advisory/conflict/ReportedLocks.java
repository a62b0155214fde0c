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

/** Turns what a look shows into the stakes that errors and reports are made of. */
public final class ReportedLocks {
  private final AdvisoryContext member;
  private final LockSnapshot look;
  private final LockManager tables = new LockManager();
  private final Map<BackendLocks, ConnectionEntry> owners = new HashMap<>();

  public ReportedLocks(AdvisoryContext member, LockSnapshot look) {
    this.member = member;
    this.look = look;
  }

  /** The owner itself if it is in this JVM. */
  public LockOwner ownerOf(BackendLocks party) {
    return connectionOf(party).owner();
  }

  ConnectionEntry connectionOf(BackendLocks party) {
    return owners.computeIfAbsent(
        party,
        key -> {
          for (ConnectionEntry local : member.database().connections()) {
            if (party.pid != 0
                && local.process() == party.pid
                && party.startedAt(local.backend().started())) {
              return local;
            }
          }
          return party.asOwner(member.seat().identity());
        });
  }

  TableLocks table(long id) throws SQLException {
    Relation table = id == LockTag.EVERY_TABLE ? null : member.catalog().relation(id);
    // Its maker may not have committed yet.
    return tables.table(
        id, table != null ? table.lockName() : id == LockTag.EVERY_TABLE ? "*" : "#" + id);
  }

  LockEntry of(ObservedLock stance, long table, Claim shown) throws SQLException {
    boolean waiting = stance.phase() == LockTag.Phase.WANTED;
    Instant since =
        stance
            .party()
            .signal(StatusTag.TICKET)
            .filter(ticket -> waiting)
            .map(ticket -> Instant.ofEpochMilli(look.nowMillis - (int) (look.nowMillis - ticket)))
            .orElse(null);
    LockOwner owner = ownerOf(stance.party());
    return new ReportedLock(
        table(table), owner, shown, waiting, since, waiting ? owner.activity() : "");
  }

  private LockEntry of(PendingClaim want, Blocker obstacle) throws SQLException {
    Claim held = obstacle.stance().claim();
    RecordId named = want.asked().record();
    boolean same = named != null && Objects.equals(held.record(), want.claim().record());
    return of(
        obstacle.stance(),
        tableOf(want, obstacle),
        named != null && same ? EncodedRecordId.with(held, named) : held);
  }

  private static long tableOf(PendingClaim want, Blocker obstacle) {
    return want.table() != null ? want.tableId() : obstacle.stance().table();
  }

  /** One for each party. */
  List<LockEntry> of(ConflictCheck verdict) throws SQLException {
    Set<BackendLocks> seen = new HashSet<>();
    List<LockEntry> stakes = new ArrayList<>();
    for (Blocker obstacle : verdict.obstacles) {
      if (seen.add(obstacle.party())) {
        stakes.add(of(verdict.want, obstacle));
      }
    }
    return stakes;
  }

  private LockEntry request(PendingClaim want, Blocker obstacle) throws SQLException {
    return new ReportedLock(
        table(tableOf(want, obstacle)),
        member.owner(),
        want.asked(),
        true,
        null,
        member.owner().activity());
  }

  LockRefusedException refusal(Reason reason, PendingClaim want, Blocker obstacle)
      throws SQLException {
    return new LockRefusedException(reason, request(want, obstacle), of(want, obstacle));
  }

  /** The others in the cycle are still waiting, so their edges are there to be read. */
  LockRefusedException deadlock(PendingClaim want, Blocker obstacle) throws SQLException {
    LockEntry request = request(want, obstacle);
    LockSnapshot all = member.look(List.of(LockTag.EVERY_TABLE));
    ReportedLocks wider = new ReportedLocks(member, all);
    List<BackendLocks> path =
        all.parties.stream()
            .filter(party -> party.pid == obstacle.party().pid)
            .findFirst()
            .map(all::pathToSelf)
            .orElse(List.of());
    List<Step> cycle =
        new ArrayList<>(List.of(new Step(member.owner(), request, ownerOf(obstacle.party()))));
    for (int i = 0; i < path.size(); i++) {
      ObservedLock wish = path.get(i).wish();
      cycle.add(
          new Step(
              wider.ownerOf(path.get(i)),
              wish == null ? null : wider.of(wish, wish.table(), wish.claim()),
              i + 1 < path.size() ? wider.ownerOf(path.get(i + 1)) : member.owner()));
    }
    return new LockRefusedException(Reason.DEADLOCK, request, of(want, obstacle), cycle);
  }
}
