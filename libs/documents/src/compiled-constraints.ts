// class-validator gathers and sorts a model's constraints anew for each object. This does so once.
import { getMetadataStorage, ValidationTypes, type MetadataStorage } from 'class-validator';
import type { Model } from './validation.js';

type Node = Record<string, unknown>;
type Constraint = ReturnType<MetadataStorage['getTargetValidationMetadatas']>[number];
type NestedModels = (model: Model) => Record<string, Model>;
type Check = (value: unknown, holder: Node) => boolean;

const compiled = new Map<Model, Map<string, (node: Node) => boolean>>();

/**
 * Whether data meets all of a model's constraints. It says `false` in any doubt, and never why:
 * class-validator then has the last word.
 */
export function surelyValid(
  model: Model,
  data: unknown,
  groups: string[],
  nested: NestedModels,
): boolean {
  if (Array.isArray(data)) return data.every((item) => surelyValid(model, item, groups, nested));
  if (typeof data !== 'object' || data === null) return false;
  const key = groups.join();
  let check = compiled.get(model)?.get(key);
  if (!check) {
    check = compile(model, [...groups], nested);
    compiled.set(model, (compiled.get(model) ?? new Map<string, typeof check>()).set(key, check));
  }
  return check(data as Node);
}

function compile(model: Model, groups: string[], nested: NestedModels): (node: Node) => boolean {
  const storage = getMetadataStorage();
  const constraints = storage.getTargetValidationMetadatas(model, model.name, true, true, groups);
  const checkOf = (constraint: Constraint): Check => {
    if (constraint.type !== ValidationTypes.NESTED_VALIDATION)
      return validatorsOf(model, constraint);
    const inner = nested(model)[constraint.propertyName];
    return (value) => value === undefined || (!!inner && surelyValid(inner, value, groups, nested));
  };

  const properties = Object.entries(storage.groupByPropertyName(constraints)).map(([name, own]) => {
    const isCondition = ({ type }: Constraint): boolean =>
      type === ValidationTypes.CONDITIONAL_VALIDATION;
    const conditions = own
      .filter(isCondition)
      .map((condition) => condition.constraints[0] as (holder: Node, value: unknown) => boolean);
    const checks = own.filter((constraint) => !isCondition(constraint)).map(checkOf);
    return (node: Node): boolean => {
      const value = node[name];
      return (
        !conditions.every((applies) => applies(node, value)) ||
        checks.every((check) => check(value, node))
      );
    };
  });
  // A property's default would stand in for what the data lacks.
  const hasDefaults = Object.values(new model()).some((value) => value !== undefined);
  return (node) => !hasDefaults && properties.every((holds) => holds(node));
}

function validatorsOf(model: Model, constraint: Constraint): Check {
  const { type, propertyName: property, constraints, constraintCls, each } = constraint;
  const isKnown = type === ValidationTypes.CUSTOM_VALIDATION || type === ValidationTypes.IS_DEFINED;
  if (!isKnown) return () => false;
  const validators = getMetadataStorage()
    .getTargetValidatorConstraints(constraintCls)
    .map(({ instance }) => instance);
  return (value, object) => {
    const context = { targetName: model.name, property, object, value, constraints };
    const holds = (item: unknown): boolean =>
      validators.every((validator) => validator.validate(item, context) === true);
    return each && Array.isArray(value) ? value.every(holds) : holds(value);
  };
}
