package dev.oarlock.internal.agent;

import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Type;
import net.bytebuddy.utility.OpenedClassReader;
import org.jspecify.annotations.Nullable;

/**
 * A change to one method of a class. It is written on Byte Buddy's ASM alone, because the rest of
 * Byte Buddy takes half a second to start. Each is used once.
 */
abstract class Patch extends ClassVisitor {
  static final String HOOK = Type.getInternalName(Hook.class);

  static {
    // Lets Byte Buddy read the classes of a JDK newer than itself. Relocation renames the property.
    System.setProperty(OpenedClassReader.EXPERIMENTAL_PROPERTY, "true");
  }

  private final String method;
  private final String descriptor;
  private boolean applied;

  Patch(String method, String descriptor) {
    super(OpenedClassReader.ASM_API);
    this.method = method;
    this.descriptor = descriptor;
  }

  /** Returns what passes the method's code on, with the change. Its frames come expanded. */
  abstract MethodVisitor change(MethodVisitor code);

  final byte[] applyTo(byte[] original) {
    ClassReader reader = OpenedClassReader.of(original);
    ClassWriter writer = new ClassWriter(reader, ClassWriter.COMPUTE_MAXS);
    cv = writer;
    reader.accept(this, ClassReader.EXPAND_FRAMES);
    if (!applied) {
      throw new IllegalStateException("it lacks the method that Oarlock needs");
    }
    return writer.toByteArray();
  }

  @Override
  public final MethodVisitor visitMethod(
      int access, String name, String given, @Nullable String generic, String[] thrown) {
    MethodVisitor code = super.visitMethod(access, name, given, generic, thrown);
    if (!name.equals(method) || !given.equals(descriptor)) {
      return code;
    }
    applied = true;
    return change(code);
  }
}
