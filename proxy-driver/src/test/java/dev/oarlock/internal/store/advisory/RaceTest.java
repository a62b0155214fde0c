package dev.oarlock.internal.store.advisory;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Claim.Kind;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.RecordLockKeys;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * A model of backends that announce and probe at once. Each lock call is one step, and every order
 * of steps is tried.
 */
class RaceTest {
  private static final Claim TABLE_READER = Claim.onTable(Kind.APPLICATION, TableMode.READ);
  private static final Claim WRITER =
      Claim.onRecords(Kind.MIRRORED, Claim.Scope.UNLOCKED_RECORDS, RecordMode.WRITE);

  /** A lock to take and keep, or else a probe. */
  private record Call(AdvisoryLock keep, List<AdvisoryLock> probe) {}

  /**
   * How far a backend has got; past its calls once it is granted, and negative once it has
   * withdrawn.
   *
   * @param probing whether it has the probe's lock, and has yet to give it back
   */
  private record Progress(int call, int alternative, boolean probing) {}

  @Test
  void twoThatMatterToEachOtherAreNeverBothGranted() {
    List<Claim> quick =
        Samples.claims(false).stream().filter(claim -> Samples.probes(claim) != null).toList();
    for (Claim one : quick) {
      for (Claim other : quick) {
        if (Samples.matters(one, other) && Samples.matters(other, one)) {
          assertThat(outcomes(false, one, other))
              .as("%s and %s", one, other)
              .contains(Set.of(0), Set.of(1))
              .doesNotContain(Set.of(0, 1));
        }
      }
    }
  }

  @Test
  void manyTableReadersOrManyWritersButNeverBoth() {
    assertThat(outcomes(false, WRITER, WRITER, TABLE_READER))
        .contains(Set.of(0, 1), Set.of(2))
        .noneMatch(granted -> granted.contains(2) && granted.size() > 1);
    assertThat(outcomes(false, TABLE_READER, TABLE_READER, WRITER))
        .noneMatch(granted -> granted.contains(2) && granted.size() > 1);
  }

  @Test
  void twoOrdinaryStatementsNeverBothFailTheirProbes() {
    Claim reader = Claim.onTable(Kind.MIRRORED, TableMode.ACCESS);
    assertThat(outcomes(false, reader, reader)).contains(Set.of(0, 1)).doesNotContain(Set.of());
    assertThat(outcomes(false, WRITER, WRITER)).contains(Set.of(0, 1)).doesNotContain(Set.of());
  }

  @Test
  void theModelFindsTheRaceOfProbingFirst() {
    assertThat(outcomes(true, WRITER, TABLE_READER)).contains(Set.of(0, 1));
  }

  /** Who can end up granted together. */
  private static Set<Set<Integer>> outcomes(boolean probeFirst, Claim... claims) {
    List<List<Call>> programs = new ArrayList<>();
    for (Claim claim : claims) {
      List<Call> calls = new ArrayList<>();
      Samples.announced(claim, programs.size() + 1)
          .forEach(lock -> calls.add(new Call(lock, null)));
      calls.addAll(
          probeFirst ? 0 : calls.size(),
          Samples.probes(claim).stream().map(probe -> new Call(null, probe)).toList());
      programs.add(calls);
    }
    Set<Set<Integer>> outcomes = new HashSet<>();
    Set<List<Progress>> seen = new HashSet<>();
    Deque<List<Progress>> open =
        new ArrayDeque<>(List.of(Collections.nCopies(claims.length, new Progress(0, 0, false))));
    while (!open.isEmpty()) {
      List<Progress> state = open.pop();
      boolean moved = false;
      for (int backend = 0; backend < claims.length; backend++) {
        Progress next = step(programs, state, backend);
        if (next != null) {
          moved = true;
          List<Progress> after = new ArrayList<>(state);
          after.set(backend, next);
          if (seen.add(after)) {
            open.push(after);
          }
        }
      }
      if (!moved) {
        Set<Integer> granted =
            IntStream.range(0, claims.length)
                .filter(i -> state.get(i).call >= 0)
                .boxed()
                .collect(Collectors.toSet());
        assertThat(granted)
            .as("nobody is left waiting")
            .allMatch(i -> state.get(i).call == programs.get(i).size());
        outcomes.add(granted);
      }
    }
    return outcomes;
  }

  /** Null if the backend is done, or waits for a shared lock. */
  private static Progress step(List<List<Call>> programs, List<Progress> state, int backend) {
    Progress at = state.get(backend);
    if (at.call < 0 || at.call == programs.get(backend).size()) {
      return null;
    }
    Call call = programs.get(backend).get(at.call);
    Progress onward = new Progress(at.call + 1, 0, false);
    Progress withdrawn = new Progress(-1, 0, false);
    if (at.probing) {
      return onward;
    }
    AdvisoryLock lock = call.keep != null ? call.keep : call.probe.get(at.alternative);
    boolean free =
        IntStream.range(0, state.size())
            .filter(other -> other != backend)
            .noneMatch(
                other ->
                    held(programs.get(other), state.get(other))
                        .anyMatch(held -> Samples.collide(lock, held)));
    if (call.keep != null) {
      boolean tried = RecordLockKeys.APPLICATION.codeIn(lock.key(), Samples.TABLE) >= 0;
      return free ? onward : tried ? withdrawn : null;
    }
    if (free) {
      return new Progress(at.call, at.alternative, true);
    }
    return at.alternative + 1 < call.probe.size()
        ? new Progress(at.call, at.alternative + 1, false)
        : withdrawn;
  }

  private static Stream<AdvisoryLock> held(List<Call> program, Progress at) {
    return Stream.concat(
        program.stream().limit(Math.max(at.call, 0)).map(Call::keep).filter(Objects::nonNull),
        at.probing ? Stream.of(program.get(at.call).probe.get(at.alternative)) : Stream.empty());
  }
}
