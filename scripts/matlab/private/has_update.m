function yes = has_update(eqn)
% HAS_UPDATE  Whether eqn holds the factors U and V of an update of A.

yes = ~isempty(field_or(eqn, 'U', [])) && ~isempty(field_or(eqn, 'V', []));
end
