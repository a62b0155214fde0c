package dev.oarlock.internal.site;

import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What has been learnt about a site. Immutable.
 *
 * @param write the first write that was seen to depend on it
 * @param writes the most writes that one read has fed
 * @param repeats whether a thread reads there several times before it writes
 * @param within the method that makes both the read and the write; empty if leaving it says nothing
 * @param group if not empty, the name of a lock that it shares with sites that it had a cycle with
 */
public record Usage(
    Place write,
    Set<String> columns,
    Set<Dependence> dependences,
    Reach reach,
    int writes,
    boolean repeats,
    String within,
    String group,
    Locking locking) {

  /** Whether its reads take update locks. Where two accounts differ, the later one here wins. */
  public enum Locking {
    ON,
    /** Its locks kept being broken. */
    STOPPED,
    /** A person has said so in the file. Its writes are not refused either. */
    OFF
  }

  public boolean feedsInserts() {
    return dependences.contains(Dependence.ABSENCE) || dependences.contains(Dependence.MAXIMUM);
  }

  public boolean feedsChanges() {
    return dependences.stream().anyMatch(dependence -> !dependence.isInsert());
  }

  /** All that either says. */
  Usage merge(Usage other) {
    return new Usage(
        write,
        union(columns, other.columns),
        union(dependences, other.dependences),
        later(reach, other.reach),
        Math.max(writes, other.writes),
        repeats || other.repeats,
        within.equals(other.within) ? within : "",
        group.isEmpty() || (!other.group.isEmpty() && other.group.compareTo(group) < 0)
            ? other.group
            : group,
        later(locking, other.locking));
  }

  Usage with(String within, String group, Locking locking) {
    return new Usage(write, columns, dependences, reach, writes, repeats, within, group, locking);
  }

  private static <T> Set<T> union(Set<T> some, Set<T> more) {
    return some.containsAll(more)
        ? some
        : Stream.concat(some.stream(), more.stream()).collect(Collectors.toUnmodifiableSet());
  }

  private static <E extends Enum<E>> E later(E one, E other) {
    return one.compareTo(other) >= 0 ? one : other;
  }
}
