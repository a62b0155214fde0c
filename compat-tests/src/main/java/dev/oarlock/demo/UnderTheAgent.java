package dev.oarlock.demo;

import java.io.File;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** One compiled application, started twice. */
final class UnderTheAgent {
  private static final String AGENT =
      "-javaagent:lock-agent/target/oarlock-agent.jar=lock_on_read=wait";

  private UnderTheAgent() {}

  static void play(Shop shop) throws Exception {
    System.out.printf(
        "%n4. The tills again, as a compiled application with a plain URL and only pgjdbc.%n");
    Demo.check(
        start(shop, List.of()) == LegacyTills.LOST_SOME, "the application lost nothing by itself");
    Demo.check(start(shop, List.of(AGENT)) == 0, "updates were lost under the agent");
  }

  private static int start(Shop shop, List<String> options) throws Exception {
    List<String> command = new ArrayList<>(options);
    command.add(LegacyTills.class.getSimpleName());
    System.out.println("   $ java " + String.join(" ", command));

    command = new ArrayList<>(options);
    command.add(0, Path.of(System.getProperty("java.home"), "bin", "java").toString());
    String classPath =
        placeOf(LegacyTills.class) + File.pathSeparator + placeOf(org.postgresql.Driver.class);
    command.addAll(
        List.of("-cp", classPath, LegacyTills.class.getName(), String.valueOf(shop.port())));
    Process application = new ProcessBuilder(command).redirectErrorStream(true).start();
    application.inputReader().lines().forEach(line -> System.out.println("   " + line.strip()));
    return application.waitFor();
  }

  private static Path placeOf(Class<?> type) throws URISyntaxException {
    return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI());
  }
}
