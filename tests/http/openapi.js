// Validates the OpenAPI document on standard input.
import { Validator } from "@seriousme/openapi-schema-validator";
import { json } from "node:stream/consumers";
import process from "node:process";

const verdict = await new Validator().validate(await json(process.stdin));
process.stdout.write(JSON.stringify(verdict));
