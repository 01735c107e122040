function value = field_or(s, name, default)
% FIELD_OR  s.(name), or DEFAULT where s has no such field or it is empty.

value = default;
if isstruct(s) && isfield(s, name) && ~isempty(s.(name))
    value = s.(name);
end
end
