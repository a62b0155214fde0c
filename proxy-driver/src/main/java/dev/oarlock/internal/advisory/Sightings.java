package dev.oarlock.internal.advisory;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.database.Owner;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.lock.LockRefusedException.Reason;
import dev.oarlock.internal.lock.LockRefusedException.Step;
import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.lock.Sighting;
import dev.oarlock.internal.lock.Stake;
import dev.oarlock.internal.lock.TableLocks;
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
final class Sightings {
  private final Member member;
  private final Look look;
  private final LockManager tables = new LockManager();
  private final Map<Party, Owner> owners = new HashMap<>();

  Sightings(Member member, Look look) {
    this.member = member;
    this.look = look;
  }

  /** The owner itself if it is in this JVM. */
  Owner ownerOf(Party party) {
    return owners.computeIfAbsent(
        party,
        key -> {
          for (Owner local : member.database().owners()) {
            if (party.pid != 0
                && local.process() == party.pid
                && party.startedAt(local.identity().started())) {
              return local;
            }
          }
          return party.asOwner(member.seat().identity());
        });
  }

  TableLocks table(long id) throws SQLException {
    Relation table = id == Mark.EVERY_TABLE ? null : member.catalog().relation(id);
    // Its maker may not have committed yet.
    return tables.table(
        id, table != null ? table.lockName() : id == Mark.EVERY_TABLE ? "*" : "#" + id);
  }

  Stake of(Stance stance, long table, Claim shown) throws SQLException {
    boolean waiting = stance.phase() == Mark.Phase.WANTED;
    Instant since =
        stance
            .party()
            .signal(Signal.TICKET)
            .filter(ticket -> waiting)
            .map(ticket -> Instant.ofEpochMilli(look.nowMillis - (int) (look.nowMillis - ticket)))
            .orElse(null);
    Owner owner = ownerOf(stance.party());
    return new Sighting(
        table(table), owner, shown, waiting, since, waiting ? owner.activity() : "");
  }

  private Stake of(Want want, Obstacle obstacle) throws SQLException {
    Claim held = obstacle.stance().claim();
    RecordId named = want.asked().record();
    boolean same = named != null && Objects.equals(held.record(), want.claim().record());
    return of(
        obstacle.stance(),
        tableOf(want, obstacle),
        named != null && same ? Coded.with(held, named) : held);
  }

  private static long tableOf(Want want, Obstacle obstacle) {
    return want.table() != null ? want.tableId() : obstacle.stance().table();
  }

  /** One for each party. */
  List<Stake> of(Verdict verdict) throws SQLException {
    Set<Party> seen = new HashSet<>();
    List<Stake> stakes = new ArrayList<>();
    for (Obstacle obstacle : verdict.obstacles) {
      if (seen.add(obstacle.party())) {
        stakes.add(of(verdict.want, obstacle));
      }
    }
    return stakes;
  }

  private Stake request(Want want, Obstacle obstacle) throws SQLException {
    return new Sighting(
        table(tableOf(want, obstacle)),
        member.owner(),
        want.asked(),
        true,
        null,
        member.owner().activity());
  }

  LockRefusedException refusal(Reason reason, Want want, Obstacle obstacle) throws SQLException {
    return new LockRefusedException(reason, request(want, obstacle), of(want, obstacle));
  }

  /** The others in the cycle are still waiting, so their edges are there to be read. */
  LockRefusedException deadlock(Want want, Obstacle obstacle) throws SQLException {
    Stake request = request(want, obstacle);
    Look all = member.look(List.of(Mark.EVERY_TABLE));
    Sightings wider = new Sightings(member, all);
    List<Party> path =
        all.parties.stream()
            .filter(party -> party.pid == obstacle.party().pid)
            .findFirst()
            .map(all::pathToSelf)
            .orElse(List.of());
    List<Step> cycle =
        new ArrayList<>(List.of(new Step(member.owner(), request, ownerOf(obstacle.party()))));
    for (int i = 0; i < path.size(); i++) {
      Stance wish = path.get(i).wish();
      cycle.add(
          new Step(
              wider.ownerOf(path.get(i)),
              wish == null ? null : wider.of(wish, wish.table(), wish.claim()),
              i + 1 < path.size() ? wider.ownerOf(path.get(i + 1)) : member.owner()));
    }
    return new LockRefusedException(Reason.DEADLOCK, request, of(want, obstacle), cycle);
  }
}
