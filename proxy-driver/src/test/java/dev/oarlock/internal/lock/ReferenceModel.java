package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.TableMode.ACCESS;
import static dev.oarlock.internal.lock.TableMode.EXCLUSIVE;
import static dev.oarlock.internal.lock.TableMode.INTENT_READ;
import static dev.oarlock.internal.lock.TableMode.INTENT_WRITE;
import static dev.oarlock.internal.lock.TableMode.READ;
import static dev.oarlock.internal.lock.TableMode.WRITE;

import dev.oarlock.internal.lock.Claim.Kind;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The rules for locks on tables and named records, as the manual gives them, with lists and no
 * thought for speed. It shares no logic with the lock manager. Not thread-safe.
 */
final class ReferenceModel {
  private static final Map<TableMode, Set<TableMode>> GOES_WITH =
      Map.of(
          ACCESS, Set.of(ACCESS, INTENT_READ, INTENT_WRITE, READ, WRITE),
          INTENT_READ, Set.of(ACCESS, INTENT_READ, INTENT_WRITE, READ),
          INTENT_WRITE, Set.of(ACCESS, INTENT_READ, INTENT_WRITE),
          READ, Set.of(ACCESS, INTENT_READ, READ),
          WRITE, Set.of(ACCESS),
          EXCLUSIVE, Set.of());

  /** A lock, held or awaited. The serial number tells equal ones apart. */
  record Lock(int serial, int owner, int table, Claim claim) {}

  final List<Lock> held = new ArrayList<>();
  final List<Lock> waiting = new ArrayList<>();
  private final Set<Lock> promotions = new HashSet<>();
  private final Set<List<Lock>> overtakings = new HashSet<>();

  /** Grants the lock, queues it, or for one that may not wait does neither. */
  void ask(Lock lock, boolean mayWait) {
    boolean promotion = isPromotion(lock);
    int afterPromotions = (int) waiting.stream().filter(promotions::contains).count();
    waiting.add(promotion ? afterPromotions : waiting.size(), lock);
    if (promotion) {
      promotions.add(lock);
    }
    if (hasAlready(lock) || blockers(lock).isEmpty()) {
      waiting.remove(lock);
      held.add(lock);
    } else if (!mayWait) {
      waiting.remove(lock);
    }
  }

  /** Releases locks and ends waits, all at one moment. */
  void drop(Predicate<Lock> which) {
    held.removeIf(which);
    waiting.removeIf(which);
    serve();
  }

  void overtake(Lock later, Lock earlier) {
    overtakings.add(List.of(later, earlier));
  }

  void serve() {
    for (Lock lock : List.copyOf(waiting)) {
      if (blockers(lock).isEmpty()) {
        waiting.remove(lock);
        held.add(lock);
      }
    }
  }

  /** The owners that a waiting lock waits for. */
  Set<Integer> blockers(Lock lock) {
    Set<Integer> blockers = holdersAgainst(lock);
    if (!promotions.contains(lock)) {
      for (Lock earlier : waiting.subList(0, waiting.indexOf(lock))) {
        if (conflict(lock, earlier)
            && !holdersAgainst(earlier).contains(lock.owner)
            && !overtakings.contains(List.of(lock, earlier))) {
          blockers.add(earlier.owner);
        }
      }
    }
    return blockers;
  }

  Set<Integer> holdersAgainst(Lock lock) {
    return held.stream()
        .filter(other -> conflict(lock, other))
        .map(Lock::owner)
        .collect(Collectors.toCollection(HashSet::new));
  }

  /** Whether a chain of one or more waits leads from one owner to another. */
  boolean leads(int from, int to, Function<Lock, Set<Integer>> edges) {
    Set<Integer> reached = new HashSet<>();
    for (int round = 0; round < waiting.size(); round++) {
      for (Lock lock : waiting) {
        if (lock.owner == from || reached.contains(lock.owner)) {
          reached.addAll(edges.apply(lock));
        }
      }
    }
    return reached.contains(to);
  }

  private static boolean conflict(Lock asked, Lock other) {
    Claim mine = asked.claim;
    Claim theirs = other.claim;
    boolean leftToServer = mine.kind() == Kind.MIRRORED && theirs.kind() != Kind.APPLICATION;
    if (asked.owner == other.owner || asked.table != other.table || leftToServer) {
      return false;
    }
    return !GOES_WITH.get(mine.mode()).contains(theirs.mode())
        || (onSameRecord(mine, theirs)
            && (mine.mode() == INTENT_WRITE || theirs.mode() == INTENT_WRITE));
  }

  private boolean isPromotion(Lock lock) {
    boolean wholeTable = Set.of(READ, WRITE, EXCLUSIVE).contains(lock.claim.mode());
    return othersOfItsOwner(lock)
        .anyMatch(has -> wholeTable ? has.mode() != ACCESS : onSameRecord(has, lock.claim));
  }

  private boolean hasAlready(Lock lock) {
    Claim asked = lock.claim;
    return othersOfItsOwner(lock)
        .filter(has -> onSameRecord(has, asked))
        .filter(has -> has.mode() == INTENT_WRITE || asked.mode() == INTENT_READ)
        .anyMatch(has -> has.kind() == Kind.APPLICATION || asked.kind() != Kind.APPLICATION);
  }

  private Stream<Claim> othersOfItsOwner(Lock lock) {
    return held.stream()
        .filter(other -> other.owner == lock.owner && other.table == lock.table)
        .map(Lock::claim);
  }

  private static boolean onSameRecord(Claim one, Claim other) {
    return one.record() != null && one.record().equals(other.record());
  }
}
