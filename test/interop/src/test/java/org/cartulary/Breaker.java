package org.cartulary;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import com.google.gson.JsonPrimitive;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.hl7.fhir.r4.model.ElementDefinition;
import org.hl7.fhir.r4.model.StructureDefinition;

/** Makes copies of an example that each differ from it in one way. Some of them are still valid. */
final class Breaker {
  /** What is put in place of a value, by the name of its element. */
  private static final Map<String, List<String>> OTHER_VALUES =
      Map.of(
          "status", List.of("superseded", "retired", "entered-in-error", "wrong"),
          "docStatus", List.of("preliminary"),
          "mode", List.of("snapshot"),
          "use", List.of("usual", "official", "temp"),
          "code", List.of("wrong", "folder", "submissionset", "report", "complaint", "discharge-letter"),
          "reference", List.of("Patient/x", "Group/x", "Device/x", "Organization/x", "Binary/x"),
          "system", List.of("https://other.example/system"),
          "url", List.of("https://other.example/thing"),
          "value", List.of("wrong", "urn:oid:1.2.3", "urn:uuid:0c3151bd-1cbf-4d64-b04d-cd9187a4c6e0"));

  /** What is added for an element that the example lacks, by its type. */
  private static final Map<String, String> SAMPLES =
      Map.of(
          "string", "'" + "text ".repeat(50) + "end'",
          "boolean", "false",
          "dateTime", "'2024-03-01'",
          "base64Binary", "'aGVsbG8='",
          "Attachment", "{title: 'text'}",
          "Annotation", "{text: 'text'}",
          "CodeableConcept", "{text: 'text'}",
          "Identifier", "{system: 'https://other.example/system', value: '1'}",
          "Reference", "{display: 'text'}");

  /** What a reference is made to point to, as a contained resource. */
  private static final List<String> TARGETS =
      List.of(
          "{resourceType: 'Device', id: 'x'}",
          "{resourceType: 'Organization', id: 'x', name: 'text'}",
          "{resourceType: 'Patient', id: 'x', name: [{family: 'text'}],"
              + " identifier: [{system: 'https://hospital.example/mrn', value: 'MRN-1'}]}");

  private final JsonObject example;
  private final Map<String, JsonObject> copies = new LinkedHashMap<>();
  private final List<ElementDefinition> elements;

  private Breaker(JsonObject example, StructureDefinition profile) {
    this.example = example;
    this.elements = profile.getSnapshot().getElement();
  }

  /** The copies, by what was done to each. */
  static Map<String, JsonObject> copiesOf(JsonObject example, StructureDefinition profile) {
    var breaker = new Breaker(example, profile);
    breaker.visit(example, List.of(), profile.getType());
    breaker.copies.values().removeIf(example::equals);
    return breaker.copies;
  }

  private void visit(JsonObject node, List<Object> steps, String path) {
    addAbsent(node, steps, path);
    for (var member : node.entrySet()) {
      String name = member.getKey();
      if (name.equals("resourceType") || name.equals("meta")) continue;
      var at = with(steps, name);
      copy("remove", at, steps, parent -> parent.remove(name));
      JsonElement value = member.getValue();
      if (value.isJsonArray()) visitList(value.getAsJsonArray(), steps, name, path + "." + name);
      else if (value.isJsonObject()) visit(value.getAsJsonObject(), at, path + "." + name);
      else if (value.isJsonPrimitive()) {
        var others = name.equals("valueCode") ? List.of("wrong") : OTHER_VALUES.getOrDefault(name, List.of());
        for (String other : others)
          copy("set " + other + " at", at, steps, parent -> parent.add(name, new JsonPrimitive(other)));
      }
      if (name.equals("reference"))
        for (String target : TARGETS) contain(JsonParser.parseString(target).getAsJsonObject(), at, steps);
      if (node.has("url") && name.startsWith("value"))
        copy("retype", at, steps, parent -> {
          parent.remove(name);
          parent.addProperty("valueInteger", 1);
        });
    }
  }

  private void visitList(JsonArray list, List<Object> steps, String name, String path) {
    for (int i = 0; i < list.size(); i++) {
      int index = i;
      JsonElement item = list.get(i);
      var at = with(with(steps, name), i);
      copy("duplicate", at, steps, parent -> parent.getAsJsonArray(name).add(item.deepCopy()));
      if (list.size() > 1) copy("remove", at, steps, parent -> parent.getAsJsonArray(name).remove(index));
      if (item.isJsonObject()) visit(item.getAsJsonObject(), at, path);
    }
  }

  /** What the reference pointed to before goes too, or its being left over would decide the verdict. */
  private void contain(JsonObject target, List<Object> at, List<Object> steps) {
    String verb = "contain " + target.get("resourceType").getAsString() + " at";
    JsonObject copy = copy(verb, at, steps, parent -> parent.addProperty("reference", "#x"));
    var contained = new JsonArray();
    if (copy.has("contained")) contained.addAll(copy.getAsJsonArray("contained"));
    contained.add(target);
    String text = copy.toString();
    contained.asList().removeIf(item -> !text.contains("\"#" + item.getAsJsonObject().get("id").getAsString() + "\""));
    copy.add("contained", contained);
  }

  private void addAbsent(JsonObject node, List<Object> steps, String path) {
    for (ElementDefinition element : elements) {
      if (!element.getId().matches("\\Q" + path + "\\E\\.[^.:]+") || !element.hasType()) continue;
      String type = element.getTypeFirstRep().getWorkingCode();
      String name = element.getId().substring(path.length() + 1).replace("[x]", capitalised(type));
      String sample = name.equals("docStatus") ? "'final'" : SAMPLES.get(type);
      if (sample == null || name.equals("id") || node.has(name)) continue;
      var value = JsonParser.parseString(element.getBase().getMax().equals("*") ? "[" + sample + "]" : sample);
      copy("add", with(steps, name), steps, parent -> parent.add(name, value));
    }
  }

  private JsonObject copy(String verb, List<Object> at, List<Object> steps, Consumer<JsonObject> change) {
    JsonObject copy = example.deepCopy();
    JsonElement parent = copy;
    for (Object step : steps)
      parent = step instanceof Integer i ? parent.getAsJsonArray().get(i) : parent.getAsJsonObject().get((String) step);
    change.accept(parent.getAsJsonObject());
    copies.put(verb + " " + String.join(".", at.stream().map(Object::toString).toList()), copy);
    return copy;
  }

  private static List<Object> with(List<Object> steps, Object step) {
    var longer = new ArrayList<>(steps);
    longer.add(step);
    return longer;
  }

  private static String capitalised(String word) {
    return Character.toUpperCase(word.charAt(0)) + word.substring(1);
  }
}
