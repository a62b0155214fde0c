package dev.oarlock.internal.agent;

import dev.oarlock.internal.connect.Pgjdbc;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import net.bytebuddy.jar.asm.Type;
import net.bytebuddy.utility.OpenedClassReader;
import org.jspecify.annotations.Nullable;

/**
 * Fits a wrapper to a pgjdbc other than the one that it was compiled against. It loses the methods
 * that name a type which that pgjdbc lacks, since they would break reflection on it. If it has a
 * {@code delegate()}, it gains those that only that pgjdbc has.
 */
final class Fitting extends ClassVisitor {
  private static final Pattern PGJDBC_TYPE = Pattern.compile("L(org/postgresql/[^;<]+)");

  private final ClassLoader pgjdbc;
  private final String self;
  private final List<String> supertypes;
  private final Set<String> declared = new HashSet<>();
  private @Nullable String delegateDescriptor;

  private Fitting(ClassLoader pgjdbc, ClassReader original, ClassWriter out) {
    super(OpenedClassReader.ASM_API, out);
    this.pgjdbc = pgjdbc;
    this.self = original.getClassName();
    this.supertypes = new ArrayList<>(Arrays.asList(original.getInterfaces()));
    supertypes.add(original.getSuperName());
    supertypes.removeIf(name -> !name.startsWith("org/postgresql/"));
  }

  static byte[] to(ClassLoader pgjdbc, byte[] wrapper) {
    ClassReader reader = OpenedClassReader.of(wrapper);
    ClassWriter writer = new ClassWriter(reader, ClassWriter.COMPUTE_MAXS);
    reader.accept(new Fitting(pgjdbc, reader, writer), 0);
    return writer.toByteArray();
  }

  @Override
  public @Nullable MethodVisitor visitMethod(
      int access, String name, String descriptor, @Nullable String generic, String[] thrown) {
    if (namesMissingType(descriptor)) {
      return null;
    }
    declared.add(name + descriptor);
    if (name.equals("delegate") && (access & Opcodes.ACC_ABSTRACT) != 0) {
      delegateDescriptor = descriptor;
    }
    boolean readable = generic != null && !namesMissingType(generic);
    return super.visitMethod(access, name, descriptor, readable ? generic : null, thrown);
  }

  private boolean namesMissingType(String descriptor) {
    return descriptor.contains("org/postgresql/")
        && PGJDBC_TYPE.matcher(descriptor).results().anyMatch(type -> find(type.group(1)) == null);
  }

  private @Nullable Class<?> find(String internalName) {
    return Pgjdbc.find(internalName.replace('/', '.'), pgjdbc);
  }

  @Override
  public void visitEnd() {
    for (String name : supertypes) {
      Class<?> supertype = find(name);
      if (supertype != null && delegateDescriptor != null) {
        forwardTheRest(supertype, delegateDescriptor);
      }
    }
    super.visitEnd();
  }

  private void forwardTheRest(Class<?> supertype, String delegate) {
    for (Method method : supertype.getMethods()) {
      if (method.getDeclaringClass() != Object.class
          && (method.getModifiers() & (Modifier.STATIC | Modifier.FINAL)) == 0
          && declared.add(method.getName() + Type.getMethodDescriptor(method))) {
        forward(method, delegate);
      }
    }
  }

  private void forward(Method method, String delegate) {
    String descriptor = Type.getMethodDescriptor(method);
    String owner = Type.getInternalName(method.getDeclaringClass());
    boolean onInterface = method.getDeclaringClass().isInterface();
    String[] thrown =
        Arrays.stream(method.getExceptionTypes()).map(Type::getInternalName).toArray(String[]::new);
    MethodVisitor code =
        super.visitMethod(Opcodes.ACC_PUBLIC, method.getName(), descriptor, null, thrown);
    code.visitCode();
    code.visitVarInsn(Opcodes.ALOAD, 0);
    code.visitMethodInsn(Opcodes.INVOKEVIRTUAL, self, "delegate", delegate, false);
    code.visitTypeInsn(Opcodes.CHECKCAST, owner);
    int slot = 1;
    for (Type parameter : Type.getArgumentTypes(method)) {
      code.visitVarInsn(parameter.getOpcode(Opcodes.ILOAD), slot);
      slot += parameter.getSize();
    }
    int invoke = onInterface ? Opcodes.INVOKEINTERFACE : Opcodes.INVOKEVIRTUAL;
    code.visitMethodInsn(invoke, owner, method.getName(), descriptor, onInterface);
    code.visitInsn(Type.getReturnType(method).getOpcode(Opcodes.IRETURN));
    code.visitMaxs(0, 0);
    code.visitEnd();
  }
}
