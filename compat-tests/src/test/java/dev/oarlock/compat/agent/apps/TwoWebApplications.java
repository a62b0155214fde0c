package dev.oarlock.compat.agent.apps;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.lang.ref.WeakReference;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import org.apache.catalina.Context;
import org.apache.catalina.startup.Tomcat;

/** A Tomcat with no pgjdbc, and the applications "old" and "new" in the folder after the login. */
public final class TwoWebApplications {
  private static final String LOOPBACK = "127.0.0.1";

  private final Tomcat tomcat = new Tomcat();

  private TwoWebApplications() {}

  public static void main(String[] args) throws Exception {
    TwoWebApplications server = new TwoWebApplications();
    try {
      server.start(Path.of(args[3]), String.join("\n", args));
      server.play();
    } finally {
      server.tomcat.stop();
      server.tomcat.destroy();
    }
  }

  private void start(Path folder, String login) throws Exception {
    tomcat.setBaseDir(folder.toString());
    tomcat.setPort(0);
    tomcat.getConnector().setProperty("address", LOOPBACK);
    for (String name : List.of("old", "new")) {
      Context context = tomcat.addContext("/" + name, folder.resolve(name).toString());
      Tomcat.addServlet(context, "shop", getClass().getPackageName() + ".ShopServlet")
          .addInitParameter("login", login);
      context.addServletMappingDecoded("/", "shop");
    }
    tomcat.start();
  }

  private void play() throws Exception {
    System.out.println("old: " + get("old version"));
    System.out.println("new: " + get("new version"));
    for (String step : List.of("old locks", "new writes", "old unlocks", "new writes")) {
      System.out.println(step + ": " + get(step));
    }
    System.out.println(get("new api"));
    System.out.println("undeployed and collected: " + Redeployed.isCollected(undeploy("/new")));
  }

  private WeakReference<ClassLoader> undeploy(String path) throws Exception {
    Context context = (Context) tomcat.getHost().findChild(path);
    WeakReference<ClassLoader> loader = new WeakReference<>(context.getLoader().getClassLoader());
    tomcat.getHost().removeChild(context);
    // Its threads have served the application.
    tomcat.getConnector().stop();
    return loader;
  }

  private String get(String step) throws IOException {
    int port = tomcat.getConnector().getLocalPort();
    URI page = URI.create("http://" + LOOPBACK + ":" + port + "/" + step.replace(" ", "/?"));
    try (InputStream body = page.toURL().openStream()) {
      return new String(body.readAllBytes(), UTF_8);
    }
  }
}
