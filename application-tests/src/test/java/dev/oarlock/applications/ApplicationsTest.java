package dev.oarlock.applications;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.applications.programs.HibernateEagerParent;
import dev.oarlock.applications.programs.HibernateLazyParent;
import dev.oarlock.applications.programs.HibernateListUpdate;
import dev.oarlock.applications.programs.HibernateMerge;
import dev.oarlock.applications.programs.Main;
import dev.oarlock.applications.programs.MyBatis;
import dev.oarlock.applications.programs.Program;
import dev.oarlock.applications.programs.Quartz;
import dev.oarlock.applications.programs.SpringDataJpa;
import dev.oarlock.applications.programs.SpringJdbc;
import dev.oarlock.applications.programs.SpringSession;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;

class ApplicationsTest {
  private static final int CLIENTS = Main.MOST_CLIENTS;

  private static final String PREVENT = "lost_updates=prevent";

  /** The timeout outlasts the think time, and any stall of a busy machine. */
  private static final String PATIENTLY = PREVENT + ",update_lock_timeout=30s";

  /** A program that loses updates, with some text of each line whose read is to be reported. */
  record Losing(Class<? extends Program> program, List<String> reads) {
    Losing(Class<? extends Program> program, String... reads) {
      this(program, List.of(reads));
    }

    @Override
    public String toString() {
      return program.getSimpleName();
    }
  }

  static final List<Losing> LOSING =
      List.of(
          new Losing(HibernateLazyParent.class, "session.find("),
          new Losing(HibernateEagerParent.class, "session.find("),
          new Losing(HibernateMerge.class, "session.find(", "session.merge("),
          new Losing(HibernateListUpdate.class, "getResultList("),
          new Losing(SpringDataJpa.class, "findByOwner(", "findById(", "save("),
          new Losing(SpringSession.class, "request.getSession();"),
          new Losing(MyBatis.class, "balanceOf("),
          new Losing(SpringJdbc.class, "queryForMap("));

  private static Launcher launcher;

  @BeforeAll
  static void start(@TempDir Path directory) throws IOException {
    // Nothing runs long enough to repay the optimizing compiler.
    launcher = new Launcher(directory, "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC");
  }

  @AfterAll
  static void stop() throws IOException {
    launcher.close();
  }

  @ParameterizedTest
  @FieldSource("LOSING")
  void losesUpdatesUntilItsSitesAreLocked(Losing losing) throws Exception {
    Class<? extends Program> program = losing.program;
    assertThat(runToEnd("plain", launcher.plain(program), 25).lost()).isPositive();

    String sites = launcher.learn(program);
    List<String> reads = linesOfSource(program, sites, "read");
    for (String read : losing.reads) {
      assertThat(reads).as(sites).anyMatch(line -> line.contains(read));
    }
    // Spring Session writes from its filter, when no code of the application's is on the stack.
    if (program != SpringSession.class) {
      assertThat(linesOfSource(program, sites, "write")).as(sites).hasSameSizeAs(reads);
    }

    assertThat(runToEnd("prevent", launcher.underAgent(program, PATIENTLY), 25).lost()).isZero();
    assertThat(launcher.sites(program)).doesNotContainPattern("(breaks|lost) = [1-9]");
  }

  @ParameterizedTest
  @FieldSource("dev.oarlock.applications.Throughput#CORRECT")
  void aCorrectProgramStaysCorrect(Class<? extends Program> program) throws Exception {
    assertThat(runToEnd("plain", launcher.plain(program), 5).lost()).isZero();

    launcher.learn(program);
    assertThat(runToEnd("prevent", launcher.underAgent(program, PREVENT), 5).lost()).isZero();
    assertThat(launcher.sites(program)).doesNotContainPattern("lost = [1-9]");
  }

  @Test
  void aRequestThatOnlyReadsDoesNotFeedTheNextOnItsThread() throws Exception {
    try (ProgramJvm jvm = launcher.underAgent(SpringSession.class, "lost_updates=report")) {
      // Each run reads the count, and then has every thread of Tomcat's change it.
      for (int run = 0; run < 3; run++) {
        jvm.run(1, 20);
      }
    }
    assertThat(launcher.sites(SpringSession.class))
        .containsPattern("doPost.*\nwrite = UPDATE SPRING_SESSION_ATTRIBUTES")
        .doesNotContainPattern("doGet.*\nwrite = UPDATE SPRING_SESSION_ATTRIBUTES");
  }

  @Test
  void aSchedulersOwnReadsAreNamedByTheApplicationsCall() throws Exception {
    assertThat(launcher.learn(Quartz.class))
        .containsPattern("read = SELECT JOB_NAME FROM .*\nread_at = " + Quartz.class.getName());
  }

  private static Outcome runToEnd(String mode, ProgramJvm jvm, int operations) throws IOException {
    try (jvm) {
      Outcome outcome = jvm.run(CLIENTS, operations);
      System.out.println(mode + ": " + outcome.lost() + " of " + outcome.operations() + " lost");
      assertThat(outcome.failed()).as(jvm.log()).isZero();
      return outcome;
    }
  }

  /**
   * The source at the innermost frame of each site's read or write, which must be the program's.
   */
  private static List<String> linesOfSource(Class<?> program, String sites, String statement)
      throws IOException {
    List<String> source =
        Files.readAllLines(Path.of("src/main/java", program.getName().replace('.', '/') + ".java"));
    List<String> lines = new ArrayList<>();
    Matcher site =
        Pattern.compile("\n" + statement + " = .*\n" + statement + "_at = (.*):(\\d+)\\)")
            .matcher(sites);
    while (site.find()) {
      assertThat(site.group(1)).as(sites).startsWith(program.getName());
      lines.add(source.get(Integer.parseInt(site.group(2)) - 1));
    }
    return lines;
  }
}
