package dev.oarlock.compat.soak;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.LongAccumulator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What a soak has done, and what it has found wrong. Thread-safe. */
final class Findings implements Journal {
  final Set<Long> acknowledged = ConcurrentHashMap.newKeySet();

  /** Transfers whose commit threw, and which may be booked or not. */
  final Set<Long> inDoubt = ConcurrentHashMap.newKeySet();

  private final LongAccumulator longestTaskNanos = new LongAccumulator(Math::max, 0);

  private final Map<String, Long> counts = new ConcurrentSkipListMap<>();
  private final Queue<String> faults = new ConcurrentLinkedQueue<>();

  @Override
  public void aboutToCommit(long transfer) {
    inDoubt.add(transfer);
  }

  @Override
  public void committed(long transfer) {
    acknowledged.add(transfer);
    inDoubt.remove(transfer);
  }

  @Override
  public void taskTook(long nanos) {
    longestTaskNanos.accumulate(nanos);
  }

  @Override
  public void count(String event) {
    counts.merge(event, 1L, Long::sum);
  }

  boolean hasSeen(String event) {
    return counts.containsKey(event);
  }

  @Override
  public void fault(String description) {
    faults.add(description);
  }

  void requireNone(String description, Collection<?> offenders) {
    if (!offenders.isEmpty()) {
      fault(
          "%s %s: %s"
              .formatted(offenders.size(), description, offenders.stream().limit(10).toList()));
    }
  }

  /** Which of the things that every soak must come across, and of these others, have not come. */
  List<String> untried(String... others) {
    return untriedStylesOr(
        Stream.of(
                Teller.PROFILES.stream().map(profile -> "profile " + profile),
                Stream.of("55P03", "40P01", "57014", "the loss of the connection")
                    .map(cause -> "ended by " + cause),
                Stream.of(
                    "audits", "backends killed", "connections aborted", "interrupts", "cancels"),
                Stream.of(others))
            .flatMap(events -> events)
            .toArray(String[]::new));
  }

  List<String> untriedStylesOr(String... others) {
    return Stream.concat(
            Arrays.stream(Style.values()).map(style -> "style " + style), Stream.of(others))
        .filter(event -> !hasSeen(event))
        .toList();
  }

  List<String> faults() {
    return List.copyOf(faults);
  }

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT,
        "%,d transfers acknowledged, %,d in doubt; the longest task took %,d ms%n%s",
        acknowledged.size(),
        inDoubt.size(),
        longestTaskNanos.get() / 1_000_000,
        counts.entrySet().stream()
            .map(
                count -> String.format(Locale.ROOT, "%,10d %s%n", count.getValue(), count.getKey()))
            .collect(Collectors.joining()));
  }
}
