// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef NET_PAGE_LENGTH_LOAD_KEY_H_
#define NET_PAGE_LENGTH_LOAD_KEY_H_

#include <string>

#include "base/types/optional_ref.h"
#include "base/unguessable_token.h"
#include "net/base/net_export.h"

// A load key names one load of one top-level document. It is a nonce laid out
// as a version 8 UUID:
//
//   706c656e-xxxx-8xxx-Vxxx-xxxxxxxxxxxx
//
// The first group is a fixed tag. V holds the UUID variant, a bit that marks a
// void key, and a bit that marks a pageless one. The x digits are 88 random
// bits. Any other nonce is mistaken for a load key once in 2^38.
//
// A void key isolates like any other, but nothing can be stored under it.
// A pageless key is a void key for a context that belongs to no page.
//
// Under site-length, the pages of one site share a key.

namespace url {
class Origin;
}

namespace net {

// Returns a new key for a page. Under the blocking policy it is void.
NET_EXPORT base::UnguessableToken CreateLoadKey();

// Returns a new void key that is pageless.
NET_EXPORT base::UnguessableToken CreateVoidLoadKey();

// Returns true if `nonce` is a load key, void or not.
NET_EXPORT bool IsLoadKey(
    base::optional_ref<const base::UnguessableToken> nonce);

NET_EXPORT bool IsVoidLoadKey(
    base::optional_ref<const base::UnguessableToken> nonce);

NET_EXPORT bool IsPagelessKey(
    base::optional_ref<const base::UnguessableToken> nonce);

// Returns `key` as a lowercase UUID of 36 characters.
NET_EXPORT std::string LoadKeyToString(const base::UnguessableToken& key);

// Returns an origin that no page can have. It stands for the top-level
// document where only that document's load key is known.
NET_EXPORT const url::Origin& GetLoadKeyTopOrigin();

}  // namespace net

#endif  // NET_PAGE_LENGTH_LOAD_KEY_H_
