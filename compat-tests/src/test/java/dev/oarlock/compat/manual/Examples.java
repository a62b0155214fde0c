package dev.oarlock.compat.manual;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.tools.ToolProvider;

/** Takes examples out of the manual, and runs those in Java. */
final class Examples {
  private static final String SOURCE =
      """
      import dev.oarlock.*;
      import java.sql.*;
      import java.time.*;
      import java.util.*;
      import javax.sql.*;

      public class Example {
        public static void run(%s) throws SQLException {
      %s
        }
      }
      """;

  private Examples() {}

  static String page(String name) throws IOException {
    return Files.readString(Path.of("..", "docs", name + ".md")).replace("\r", "");
  }

  static List<String> blocks(String page, String language) {
    return Pattern.compile("```" + language + "\n(.*?)```", Pattern.DOTALL)
        .matcher(page)
        .results()
        .map(found -> found.group(1))
        .toList();
  }

  /** Runs the blocks, one after another, in a method with these parameters. */
  static void run(List<String> blocks, String parameters, Path classes, Object... arguments)
      throws IOException, ReflectiveOperationException {
    String body = blocks.stream().collect(Collectors.joining("}\n{", "{", "}"));
    Path file =
        Files.writeString(classes.resolve("Example.java"), SOURCE.formatted(parameters, body));
    ByteArrayOutputStream messages = new ByteArrayOutputStream();
    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(null, messages, messages, "-proc:none", file.toString());
    assertThat(status).as("javac: %s", messages).isZero();
    try (URLClassLoader loader =
        new URLClassLoader(new URL[] {classes.toUri().toURL()}, Examples.class.getClassLoader())) {
      Arrays.stream(loader.loadClass("Example").getMethods())
          .filter(method -> method.getName().equals("run"))
          .findAny()
          .orElseThrow()
          .invoke(null, arguments);
    }
  }
}
