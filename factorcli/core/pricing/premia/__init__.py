"""The risk premia of observed factors."""
