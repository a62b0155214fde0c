package dev.oarlock.internal.cofile;

import static dev.oarlock.internal.lock.RecordMode.READ;
import static dev.oarlock.internal.lock.RecordMode.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.fail;

import dev.oarlock.internal.cofile.CoFiles.Objection;
import dev.oarlock.internal.config.CoFileMode;
import dev.oarlock.internal.lock.RecordMode;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** The co-file rules, against a table of examples and against a plain model of the same rules. */
class CoFilesTest {
  private static final String RECORD = "R";

  /**
   * A move is a handle and R or W to lock, U to unlock, or C to close. A result is the lock that
   * other connections meet at the end, with ! if a lock was refused on the way.
   */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          # moves        | nodifusr | difusr | samusr_m | samusr_1
          aW             | WRITE | WRITE  | WRITE | WRITE
          aW aW aU       | free  | free   | free  | free
          aW aR          | WRITE | WRITE  | WRITE | WRITE
          aR aW          | WRITE | WRITE  | WRITE | WRITE
          aW bU          | WRITE | WRITE  | WRITE | free
          aR bU          | READ  | READ   | READ  | free
          aW bC          | WRITE | WRITE  | WRITE | WRITE
          aW aC          | free  | free   | free  | free
          aW bW          | WRITE | WRITE! | WRITE | WRITE
          aW bR          | WRITE | WRITE! | WRITE | WRITE
          aR bW          | WRITE | READ!  | WRITE | WRITE
          aW bW aU       | free  | free!  | free  | free
          aW bW bU       | WRITE | WRITE! | free  | free
          aR bR aU       | free  | READ   | free  | free
          aR bR bU       | READ  | READ   | free  | free
          aR bR aC       | free  | READ   | free  | free
          aR bR bC       | READ  | READ   | free  | free
          aR bR aW       | WRITE | READ!  | WRITE | WRITE
          aR bR bU aW    | WRITE | WRITE  | WRITE | WRITE
          aR bW bU       | READ  | READ!  | free  | free
          aR bR cU       | READ  | READ   | READ  | free
          aR bR cR bU cU | READ  | READ   | free  | free
          aR bR cR aU bU | free  | READ   | free  | free
          aW aU bW aW aU | WRITE | WRITE! | free  | free
          """)
  void examples(String moves, String nodifusr, String difusr, String samusrM, String samusr1) {
    List<String> script = List.of(moves.split(" ", -1));
    assertThat(
            Stream.of(
                    CoFileMode.NODIFUSR,
                    CoFileMode.DIFUSR,
                    CoFileMode.SAMUSR_M,
                    CoFileMode.SAMUSR_1)
                .map(mode -> outcome(mode, script)))
        .containsExactly(nodifusr, difusr, samusrM, samusr1);
  }

  @ParameterizedTest
  @EnumSource(CoFileMode.class)
  void everyOrderOverTwoHandles(CoFileMode mode) {
    assertThat(explore(mode, movesOf("a", "b"), new ArrayList<>(), 6)).isEqualTo(262_144);
  }

  @ParameterizedTest
  @EnumSource(CoFileMode.class)
  void everyOrderOverThreeHandles(CoFileMode mode) {
    assertThat(explore(mode, movesOf("a", "b", "c"), new ArrayList<>(), 5)).isEqualTo(248_832);
  }

  @Test
  void theBareNameIsAHandleWhileItHasALock() {
    CoFiles<String> files = opened(CoFileMode.SAMUSR_1, "a");
    files.lock("a", RECORD, WRITE, false, CoFileMode.NODIFUSR);
    files.unlock(CoFiles.BARE, RECORD);
    assertThat(files.required(RECORD)).isEqualTo(WRITE);

    files.lock(CoFiles.BARE, "other", READ, false, CoFileMode.NODIFUSR);
    assertThat(files.objectionTo("a", "third", WRITE, true))
        .isEqualTo(Objection.RECURSIVE_LOCK_ON_CO_FILE);
    files.unlock(CoFiles.BARE, RECORD);
    assertThat(files.required(RECORD)).isNull();

    files.unlock(CoFiles.BARE, "other");
    assertThat(files.objectionTo("a", "third", WRITE, true)).isNull();
  }

  @Test
  void recursiveLocksCountAndKeepOutCoFiles() {
    CoFiles<String> files = opened(CoFileMode.NODIFUSR, "a");
    files.lock("a", RECORD, WRITE, true, CoFileMode.NODIFUSR);
    files.lock("a", RECORD, READ, true, CoFileMode.NODIFUSR);
    files.unlock("a", RECORD);

    assertThat(files.required(RECORD)).isEqualTo(WRITE);
    assertThat(files.open("b", CoFileMode.NODIFUSR))
        .isEqualTo(Objection.CO_FILE_OVER_RECURSIVE_LOCKS);
    assertThat(files.objectionTo(CoFiles.BARE, "other", READ, false))
        .isEqualTo(Objection.CO_FILE_OVER_RECURSIVE_LOCKS);

    files.unlock("a", RECORD);
    assertThat(files.required(RECORD)).isNull();
    assertThat(files.open("b", CoFileMode.NODIFUSR)).isNull();
  }

  @Test
  void theModeChangesOnlyOnASoleHandleWithNoLocks() {
    CoFiles<String> files = opened(CoFileMode.NODIFUSR, "a", "b");
    assertThat(files.changeMode(CoFileMode.DIFUSR)).isEqualTo(Objection.MODE_IS_FIXED);
    files.close("b");
    files.lock("a", RECORD, READ, false, CoFileMode.NODIFUSR);
    assertThat(files.changeMode(CoFileMode.DIFUSR)).isEqualTo(Objection.MODE_IS_FIXED);
    files.unlockAll();
    files.setTableLockHandle("a", CoFileMode.NODIFUSR);
    assertThat(files.changeMode(CoFileMode.DIFUSR)).isEqualTo(Objection.MODE_IS_FIXED);
    files.setTableLockHandle(null, CoFileMode.NODIFUSR);
    assertThat(files.changeMode(CoFileMode.DIFUSR)).isNull();
  }

  private static List<String> movesOf(String... handles) {
    return Stream.of(handles)
        .flatMap(handle -> Stream.of("R", "W", "U", "C").map(verb -> handle + verb))
        .toList();
  }

  /** Checks every script of this length, move by move, and returns how many there were. */
  private static int explore(CoFileMode mode, List<String> moves, List<String> script, int length) {
    if (script.size() == length) {
      check(mode, script);
      return 1;
    }
    int scripts = 0;
    for (String move : moves) {
      script.add(move);
      scripts += explore(mode, moves, script, length);
      script.remove(script.size() - 1);
    }
    return scripts;
  }

  private static void check(CoFileMode mode, List<String> script) {
    CoFiles<String> files = opened(mode, "a", "b", "c");
    Rules rules = new Rules(mode);
    for (String move : script) {
      if (play(files, move) != rules.play(move) || files.required(RECORD) != rules.seenByOthers()) {
        fail(
            "%s: %s goes wrong at %s, where others should meet %s",
            mode, script, move, rules.seenByOthers());
      }
    }
  }

  private static String outcome(CoFileMode mode, List<String> script) {
    CoFiles<String> files = opened(mode, "a", "b", "c");
    boolean granted = true;
    for (String move : script) {
      granted &= play(files, move);
    }
    RecordMode held = files.required(RECORD);
    return (held == null ? "free" : held.name()) + (granted ? "" : "!");
  }

  /** Only the first handle is told the mode. The others must inherit it. */
  private static CoFiles<String> opened(CoFileMode mode, String... handles) {
    CoFiles<String> files = new CoFiles<>();
    CoFileMode told = mode;
    for (String handle : handles) {
      files.open(handle, told);
      told = CoFileMode.NODIFUSR;
    }
    return files;
  }

  /** Returns false for a lock that is refused. A closed handle is opened anew. */
  private static boolean play(CoFiles<String> files, String move) {
    String handle = move.substring(0, 1);
    switch (move.charAt(1)) {
      case 'U' -> files.unlock(handle, RECORD);
      case 'C' -> {
        files.close(handle);
        files.open(handle, CoFileMode.NODIFUSR);
      }
      default -> {
        RecordMode wanted = move.charAt(1) == 'R' ? READ : WRITE;
        if (files.objectionTo(handle, RECORD, wanted, false) != null) {
          return false;
        }
        files.lock(handle, RECORD, wanted, false, CoFileMode.NODIFUSR);
      }
    }
    return true;
  }

  /** The manual's table of modes, for one record. */
  private static final class Rules {
    private final CoFileMode mode;

    /** Who has asked for what. The first is the primary. */
    private final Map<Character, RecordMode> asked = new LinkedHashMap<>();

    Rules(CoFileMode mode) {
      this.mode = mode;
    }

    boolean play(String move) {
      char handle = move.charAt(0);
      char verb = move.charAt(1);
      if (verb == 'R' || verb == 'W') {
        return lock(handle, verb == 'R' ? READ : WRITE);
      }
      // Closing releases the handle's own locks, and no others.
      if (verb == 'U' || asked.containsKey(handle)) {
        unlock(handle);
      }
      return true;
    }

    private boolean lock(char handle, RecordMode wanted) {
      for (Map.Entry<Character, RecordMode> other : asked.entrySet()) {
        boolean bothRead = wanted == READ && other.getValue() == READ;
        if (mode == CoFileMode.DIFUSR && other.getKey() != handle && !bothRead) {
          return false;
        }
      }
      asked.merge(handle, wanted, (held, again) -> held == WRITE ? held : again);
      return true;
    }

    private void unlock(char handle) {
      boolean freesAll =
          switch (mode) {
            case NODIFUSR -> !asked.isEmpty() && asked.keySet().iterator().next() == handle;
            case DIFUSR -> false;
            case SAMUSR_M -> asked.containsKey(handle);
            case SAMUSR_1 -> true;
          };
      asked.keySet().removeIf(holder -> freesAll || holder == handle);
    }

    RecordMode seenByOthers() {
      if (asked.isEmpty()) {
        return null;
      }
      return asked.containsValue(WRITE) ? WRITE : READ;
    }
  }
}
